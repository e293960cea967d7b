/** One word of a shell command. It never holds "{{", which Systems Manager would read as a parameter. */
export function shellWord(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  return `'${text.replace(/['$`\\]/g, "'\\$&'").replace(/(?<=\{)\{/g, "''{")}'`;
}

/** A here-document in which nothing is expanded. */
export function hereDocument(text: string): string {
  let end = "END";
  while (text.split("\n").includes(end)) end += "_";
  return `<<'${end}'\n${text.replace(/\n?$/, "\n")}${end}`;
}

/** Sends a script's traffic through a proxy, except that for the instance's own credentials. */
export function proxyLines(proxy: string | undefined): string[] {
  if (!proxy) return [];
  return [`export http_proxy=${shellWord(proxy)} https_proxy=${shellWord(proxy)} no_proxy=169.254.169.254`];
}
