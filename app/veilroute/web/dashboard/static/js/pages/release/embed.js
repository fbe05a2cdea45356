export async function embedCard(view) {
  return null;
}
