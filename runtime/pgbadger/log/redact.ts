import { knownPartOf, SERVER_ACTIVITY, WITHHELD } from "./known-messages";
import { redactSql } from "./redact-sql";

const DURATION = String.raw`duration: [\d.]+ ms +`;
const COMMANDS =
  `abort alter analy[sz]e begin call checkpoint close cluster comment commit copy create deallocate declare
  delete discard do drop end execute explain fetch grant import insert listen load lock merge move notify prepare
  reassign refresh reindex release reset revoke rollback savepoint security select set show start table truncate
  unlisten update vacuum values with`.split(/\s+/);
const SQL_START = String.raw`\s*(?:$|[(;]|--|/\*|(?:${COMMANDS.join("|")})\b)`;
/** `RAISE LOG` can start with the same words, so a lead without a duration counts only before SQL. */
const STATEMENT_LEAD = new RegExp(
  `^(?:${DURATION}(?:statement|(?:execute|parse|bind) [^:\n]+): |(?:statement|execute [^:\n]+): (?=${SQL_START}))`,
  "i",
);
const PLAN_LEAD = new RegExp(`^${DURATION}plan:`);

/** After these, the statement's quotes cannot be trusted: an unescaped value, or one in double quotes, is the cause. */
const MISREAD_STATEMENT = /^(?:syntax error|unterminated|trailing junk|zero-length|column .* does not exist)/s;

function redactLog(message: string): string {
  const lead = STATEMENT_LEAD.exec(message)?.[0];
  if (lead) return lead + redactSql(message.slice(lead.length));
  const planLead = PLAN_LEAD.exec(message)?.[0];
  if (planLead) {
    // A plan repeats the values in its conditions. Its query is kept if it is in the text format.
    const query = /^\s*Query Text: (.*?)\n(?:Query Parameters: |[^\n]*\(cost=)/s.exec(message.slice(planLead.length));
    return `${planLead}\nQuery Text: ${query?.[1] ? redactSql(query[1]) : WITHHELD}`;
  }
  if (!SERVER_ACTIVITY.test(message)) return knownPartOf(message);
  // An advisory lock is named by the numbers that a statement gave it.
  return message.replace(/(?<= on advisory lock )\[[\d,]+\]/, "[0]");
}

/**
 * An entry's text without the values in it.
 * @param cause for a `DETAIL`, `HINT`, `CONTEXT` or `STATEMENT`, the message that it belongs to
 */
export function redact(level: string, message: string, cause: string): string {
  switch (level) {
    case "LOG":
      return redactLog(message);
    case "STATEMENT":
      return MISREAD_STATEMENT.test(cause) ? WITHHELD : redactSql(message);
    case "DETAIL":
      // pgBadger puts these into the statement, so they must keep their shape.
      return STATEMENT_LEAD.test(cause) && /^(?:parameters|prepare): /.test(message) ? redactSql(message) : WITHHELD;
    case "HINT":
    case "CONTEXT":
      return WITHHELD;
    default:
      return knownPartOf(message);
  }
}
