/**
 * A JSON object with more text after it. Fluent Bit's JSON parsing keeps the object and drops the rest, so such a line
 * waits in the field `SET_ASIDE` meanwhile. The look-ahead only saves time: it passes over an object with no other in it.
 */
export const OBJECT_THEN_TEXT = String.raw`\A\s*(?=\{(?m:.*)\}\s*\S)(?<o>\{(?>[^{}\x22]+|\x22(?>[^\x22\\]+|\\.)*\x22|\g<o>)*\})\s*\S`;
export const SET_ASIDE = "logflume_log";
