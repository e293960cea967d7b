/** Whether the whole text matches a pattern in which `*` stands for any text. */
export function matchesWildcards(pattern: string, text: string): boolean {
  const [first = "", ...others] = pattern.split("*");
  const last = others.pop();
  if (last === undefined) return text === first;
  let position = first.length;
  for (const literal of others) {
    const found = text.indexOf(literal, position);
    if (found < 0) return false;
    position = found + literal.length;
  }
  return text.startsWith(first) && text.endsWith(last) && position <= text.length - last.length;
}

export function commonPrefix(texts: string[]): string {
  return texts.reduce((prefix, text) => {
    let length = 0;
    while (length < prefix.length && prefix[length] === text[length]) length++;
    return prefix.slice(0, length);
  }, texts[0] ?? "");
}

/** A log group as folders of a key. Athena skips those that start with `_` or `.`, so they gain a hyphen. */
export function groupFolders(group: string): string {
  const folders = group.split("/").filter(Boolean);
  return folders.map((folder) => folder.replace(/^[_.]/, "-$&")).join("/") || "-";
}

/** `2026/01/31`, in UTC. */
export function dayFolders(time: number): string {
  return new Date(time).toISOString().slice(0, 10).replaceAll("-", "/");
}
