// Fluent Bit's regular expressions are Onigmo's, as are Ruby's, so these serve both agents.

const hex = (character: string) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;

/** A regular expression that matches exactly `text`, written with no character that a config gives a meaning. */
export function literalPattern(text: string): string {
  return text.replace(/[^\w\u0080-\uffff-]/g, hex);
}

/** The same for a name in which `*` stands for any run of the characters that `anyCharacter` matches. */
export function wildcardPattern(text: string, anyCharacter = "."): string {
  return text.split("*").map(literalPattern).join(`${anyCharacter}*`);
}

/** A user's regular expression with the same meaning, and no white space, quote, slash, `${` or `#{` in its text. */
export function safePattern(pattern: string): string {
  return pattern.replace(/\\[^]|[^]/g, (token, offset: number) => {
    const character = token.at(-1) ?? "";
    if (character <= " " || `"'/\x7f`.includes(character)) return hex(character);
    if (pattern[offset + token.length] !== "{") return token;
    // In "\${2}" and "#{2}" the brace repeats the character, so the character is what gets respelled.
    if (character === "#" || token === "\\$") return hex(character);
    if (token !== "$") return token;
    return insideClass(pattern.slice(0, offset)) ? hex(token) : "(?:$)";
  });
}

function insideClass(before: string): boolean {
  const bare = before.replace(/\\[^]/g, "");
  return bare.split("[").length > bare.split("]").length;
}
