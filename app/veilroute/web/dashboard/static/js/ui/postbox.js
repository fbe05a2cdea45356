/** Keeps an outcome that is told only once until its page has been drawn again. */
export function postbox() {
  const unread = new Map();
  return {
    leave: (address, outcome) => unread.set(address, outcome),
    take(address) {
      const outcome = unread.get(address);
      unread.delete(address);
      return outcome;
    },
  };
}
