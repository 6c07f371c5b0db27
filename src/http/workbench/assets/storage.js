// The tab's session storage. It outlives a reload, and no other tab sees it.

/** @param {string} key */
export function recall(key) {
  try {
    return sessionStorage.getItem(key) ?? undefined;
  } catch {
    // Browsers that block cookies block this too.
    return undefined;
  }
}

/** Whether the text was kept: the storage may be blocked, and holds only a few megabytes.
 * @param {string} key @param {string} text */
export function keep(key, text) {
  try {
    sessionStorage.removeItem(key);
    sessionStorage.setItem(key, text);
    return true;
  } catch {
    return false;
  }
}
