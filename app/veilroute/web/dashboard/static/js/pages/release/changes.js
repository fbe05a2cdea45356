export async function changesView(view) {
  return null;
}
