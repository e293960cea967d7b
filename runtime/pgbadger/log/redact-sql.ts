// Text is read as Latin-1, so each byte of a multibyte letter is in \x80-\xff.
const WORD = String.raw`[A-Za-z_\x80-\xff][\w\x80-\xff]*`;
const TOKEN = new RegExp(
  [
    String.raw`(?<escaped>[eE]')`,
    String.raw`(?<plain>')`,
    String.raw`(?<dollar>\$(?:${WORD})?\$)`,
    String.raw`(?<comment>--|/\*)`,
    String.raw`(?<quotedName>")`,
    // Words and parameters are matched only so that their digits and dollars are not taken for something else.
    String.raw`\$\d+|[A-Za-z_\x80-\xff][\w$\x80-\xff]*`,
    String.raw`(?<number>0[xob][\da-fA-F_]+|\d[\d_]*(?:[eE][+-]?\d+)?)`,
  ].join("|"),
  "g",
);

const VALUE = "'?'";

/** The index after the first match of `closer` from `start`. Text that was cut short has none, and goes whole. */
function endOf(sql: string, start: number, closer: string): number {
  const found = sql.indexOf(closer, start);
  return found < 0 ? sql.length : found + closer.length;
}

function endOfEscaped(sql: string, start: number): number {
  for (let at = start; at < sql.length; at++) {
    if (sql[at] === "\\" || (sql[at] === "'" && sql[at + 1] === "'")) at++;
    else if (sql[at] === "'") return at + 1;
  }
  return sql.length;
}

function endOfPlain(sql: string, start: number): number {
  let end = endOf(sql, start, "'");
  while (sql[end] === "'") end = endOf(sql, end + 1, "'");
  // Whether \' ends a string depends on a setting that the log does not show, so the rest might be part of it.
  const isEscapeClause = end === start + 2 && /escape\s*'$/i.test(sql.slice(Math.max(0, start - 20), start));
  return !isEscapeClause && sql.slice(start, end).includes("\\'") ? sql.length : end;
}

/** PostgreSQL ends a line at a carriage return too. */
function endOfLineComment(sql: string, start: number): number {
  const lineBreak = /\r\n?|\n/g;
  lineBreak.lastIndex = start;
  return lineBreak.test(sql) ? lineBreak.lastIndex : sql.length;
}

function endOfBlockComment(sql: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  for (let depth = 1; depth > 0;) {
    const mark = marks.exec(sql);
    if (!mark) return sql.length;
    depth += mark[0] === "/*" ? 1 : -1;
  }
  return marks.lastIndex;
}

/** Replaces every string, number and comment of a statement. Keywords, names and `$1` stay. */
export function redactSql(sql: string): string {
  let redacted = "";
  let copied = 0;
  TOKEN.lastIndex = 0;
  for (let token = TOKEN.exec(sql); token; token = TOKEN.exec(sql)) {
    const { escaped, plain, dollar, comment, quotedName, number } = token.groups ?? {};
    const start = TOKEN.lastIndex;
    const replace = (end: number, text: string) => {
      redacted += sql.slice(copied, token.index) + text;
      copied = TOKEN.lastIndex = end;
    };
    if (number) replace(start, "0");
    else if (plain) replace(endOfPlain(sql, start), VALUE);
    else if (escaped) replace(endOfEscaped(sql, start), VALUE);
    else if (dollar) replace(endOf(sql, start, dollar), VALUE);
    else if (comment === "--") replace(endOfLineComment(sql, start), "/* */\n");
    else if (comment) replace(endOfBlockComment(sql, start), "/* */");
    else if (quotedName && sql.includes('"', start)) TOKEN.lastIndex = endOf(sql, start, '"');
    else if (quotedName) replace(sql.length, '"?"');
  }
  return redacted + sql.slice(copied);
}
