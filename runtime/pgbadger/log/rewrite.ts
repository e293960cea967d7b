import type { LogSettings } from "../settings";
import { type Heading, headingReader, plainName, writeHeading } from "./prefix";
import { redact } from "./redact";

const COUNTED_LEVELS = new Set(["LOG", "WARNING", "ERROR", "FATAL", "PANIC"]);
const FOLLOWING_LEVELS = new Set(["DETAIL", "HINT", "CONTEXT", "STATEMENT"]);
/** pgBadger does not know these, and would add them to another entry's text. */
const IGNORED_LEVELS = new Set(["NOTICE", "INFO", "DEBUG"]);
/** pgBadger copies names from these into its markup and scripts as they are, and a client chooses some of them. */
const NAMES_IN_MESSAGE = /^(?:connection authorized:|disconnection:|automatic ).*/;

/**
 * Turns the lines of one chunk into entries that are safe to give pgBadger in any order of chunks.
 *
 * A chunk can start in the middle of an entry, and no key says which chunk came before. What is left of such an entry
 * is dropped: its first line was counted with the other chunk, nothing shows whether the rest is inside a string,
 * and pgBadger would add it to a stranger's statement.
 */
export class LogRewriter {
  /** Lines that start an entry. */
  headings = 0;
  /** Lines that neither start an entry nor continue one. */
  foreignLines = 0;
  private readonly readHeading;
  private open?: { heading: Heading; lines: string[] };
  /** The last counted entry, which `DETAIL` and its like may follow. */
  private cause?: Heading;

  constructor(
    private readonly settings: LogSettings,
    private readonly write: (day: string, text: string) => void,
  ) {
    this.readHeading = headingReader(settings.logLinePrefix);
  }

  add(line: string): void {
    // PostgreSQL puts a tab after each line break within an entry.
    if (line.startsWith("\t")) return void this.open?.lines.push(line.slice(1));
    if (line === "") return;
    this.close();
    const heading = this.readHeading(line);
    if (!heading) return void this.foreignLines++;
    this.headings++;
    this.open = { heading, lines: [heading.message] };
  }

  close(): void {
    if (!this.open) return;
    const entry = { ...this.open.heading, message: this.open.lines.join("\n") };
    this.open = undefined;
    const { databases, anonymize } = this.settings;

    if (COUNTED_LEVELS.has(entry.level)) {
      this.cause = !databases || databases.includes(entry.database ?? "") ? entry : undefined;
    } else if (IGNORED_LEVELS.has(entry.level) || entry.pid !== this.cause?.pid) {
      this.cause = undefined;
    } else if (!FOLLOWING_LEVELS.has(entry.level)) {
      return;
    }
    if (!this.cause) return;

    // Later versions of PostgreSQL write the capital, which pgBadger does not know.
    const message = entry.message.replace(/^Parameters: /, "parameters: ");
    const text = (anonymize ? redact(entry.level, message, this.cause.message) : message)
      // pgBadger takes a database's name from here too.
      .replace(/(?<= of table ")[^."]+(?=\.)/, plainName)
      .replace(NAMES_IN_MESSAGE, (names) => names.replace(/[<>&'\\]/g, "_"))
      .replaceAll("\n", "\n\t");
    // What follows an entry takes its time, so that midnight does not part them.
    const { time } = this.cause;
    this.write(time.slice(0, 10), `${writeHeading({ ...entry, time })}${text}\n`);
  }
}
