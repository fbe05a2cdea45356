export async function zonesView(view) {
  return null;
}
