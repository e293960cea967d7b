// A message can hold a value anywhere, quoted or not: RAISE writes whatever it is given. So nothing is cut out of a
// message. Only a start that is known to hold no value is kept.

const NAME = String.raw`"[\w.$-]{1,63}"`;
const TYPE = String.raw`(?:type )?[\w ]{1,40}(?=: ")`;

const KNOWN_STARTS = [
  // Constraints
  `duplicate key value violates unique constraint ${NAME}`,
  `conflicting key value violates exclusion constraint ${NAME}`,
  `null value in column ${NAME}(?: of relation ${NAME})? violates not-null constraint`,
  `(?:insert or update|update or delete) on table ${NAME} violates foreign key constraint ${NAME}`,
  `new row for relation ${NAME} violates check constraint ${NAME}`,
  "new row violates row-level security policy",
  `no partition of relation ${NAME} found for row`,
  "duplicate key value violates unique constraint",
  // Values
  `invalid input syntax for ${TYPE}`,
  "invalid input (?:syntax|value for enum)",
  "invalid (?:byte sequence for encoding|regular expression)",
  "malformed (?:array|record|range) literal",
  String.raw`value too long for type character(?: varying)?\(\d+\)`,
  "(?:smallint|integer|bigint|timestamp|date|date/time field value) out of range",
  "numeric field overflow",
  "division by zero",
  // Statements
  "syntax error",
  "unterminated (?:quoted string|quoted identifier|dollar-quoted string)",
  `(?:relation|schema|prepared statement) ${NAME} (?:does not exist|already exists)`,
  "operator does not exist",
  "more than one row returned by a subquery",
  "permission denied(?: for (?:table|schema|sequence|function|database|view))?",
  "must be (?:owner|superuser)",
  "cannot execute [A-Z ]{1,30} in a read-only transaction",
  // Transactions and locks
  "deadlock detected",
  "could not (?:serialize access(?: due to concurrent (?:update|delete))?|obtain lock)",
  "current transaction is aborted",
  "there is (?:no|already a) transaction in progress",
  "canceling statement due to (?:statement timeout|lock timeout|user request|conflict with recovery)",
  "canceling autovacuum task",
  "sending cancel to blocking autovacuum",
  "skipping (?:analyze|vacuum) of",
  // Connections
  "(?:password|PAM|GSSAPI|LDAP) authentication failed",
  String.raw`no pg_hba\.conf entry`,
  "sorry, too many clients already",
  "too many connections",
  "remaining connection slots are reserved",
  "terminating connection(?: due to (?:administrator command|idle-in-transaction timeout|idle-session timeout))?",
  "connection to client lost",
  "could not (?:receive data from|send data to) client",
  "could not accept SSL connection",
  "unexpected EOF on client connection",
  // The server
  "out of (?:shared )?memory",
  "could not (?:extend|write to|open|read) file",
  "temporary file size exceeds temp_file_limit",
  "the database system is (?:starting up|shutting down|in recovery mode)",
  "database system was (?:shut down|interrupted|not properly shut down)",
  String.raw`server process \(PID \d+\) was terminated by signal \d+`,
  "recovery has paused",
  "using stale statistics",
  "received replication command:",
];

const KNOWN_START = new RegExp(`^(?:${KNOWN_STARTS.join("|")})`);
const MISSING_OBJECT = /^(column|function|type|role|database|relation) .* does not exist/s;

export const WITHHELD = "(withheld)";

export function knownPartOf(message: string): string {
  const start = KNOWN_START.exec(message)?.[0];
  if (start) return start.length < message.length ? `${start} ...` : start;
  const missing = MISSING_OBJECT.exec(message)?.[1];
  return missing ? `${missing} "..." does not exist` : WITHHELD;
}

/** What the server says about its own work. pgBadger reads figures from these, and they hold no row's data. */
export const SERVER_ACTIVITY = new RegExp(
  `^(?:${[
    "(?:checkpoint|restartpoint) (?:starting: [a-z -]+$|complete: wrote )",
    String.raw`checkpoints are occurring too frequently \(`,
    'automatic (?:aggressive )?(?:vacuum|analyze) (?:to prevent wraparound )?of table "',
    "connection (?:received: host=|authorized: user=)",
    "disconnection: session time: ",
    String.raw`process \d+ (?:still waiting for|acquired) \w+ on .* after [\d.]+ ms$`,
    String.raw`temporary file: path "[^"]+", size \d+$`,
    String.raw`duration: [\d.]+ ms$`,
  ].join("|")})`,
);
