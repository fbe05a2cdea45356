export async function exportsCard(view) {
  return null;
}
