import type { Run } from "../shared/run";
import { type Copy, extend, type Extent, NOTHING } from "./copy";
import type { Chunk, FileSource } from "./file-source";

const NEWLINE = 0x0a;

/** Moves a file's bytes on, and checks on the way that they start with what is already archived. */
export class Transfer {
  /** What has been read. */
  at: Extent = NOTHING;

  constructor(
    private readonly source: FileSource,
    private readonly run: Run,
  ) {}

  /** Reads past the objects that are final. The download starts at byte 0, so portions take over if it is too slow. */
  async passSealed({ sealed, end }: Copy, mayJump: boolean): Promise<"matches" | "differs" | "late"> {
    if (!sealed) return "matches";
    const { clock, stopAt } = this.run;
    if (!end.position && !this.source.byPortions) {
      const outcome = await this.readTo(sealed, undefined, mayJump ? (clock.now() + stopAt) / 2 : stopAt);
      if (outcome !== "late" || !mayJump) return outcome;
    }
    await this.source.jumpTo(sealed.position ?? sealed.bytes);
    this.at = { bytes: sealed.bytes, crc: sealed.crc, position: sealed.position };
    return "matches";
  }

  /** Reads as far as `known`, and compares. */
  async readTo(known: Extent, write: Write | undefined, deadline: number): Promise<"matches" | "differs" | "late"> {
    while (this.at.bytes < known.bytes) {
      if (this.run.clock.now() >= deadline) return "late";
      const chunk = await this.source.next();
      if (!chunk) return "differs";
      await this.take(chunk, known.bytes - this.at.bytes, write);
    }
    return this.at.crc === known.crc ? "matches" : "differs";
  }

  /** Reads to the end of the file or, once time is up, of a line. */
  async readRest(write: Write): Promise<"ended" | "late"> {
    const { run } = this;
    const lastMoment = run.stopAt + (run.killedAt - run.stopAt) / 4;
    for (let chunk = await this.source.next(); chunk; chunk = await this.source.next()) {
      const lineEnd = run.hasTime ? 0 : chunk.data.lastIndexOf(NEWLINE) + 1;
      await this.take(chunk, lineEnd || chunk.data.length, write);
      if (lineEnd > 0 || run.clock.now() > lastMoment) return "late";
    }
    return "ended";
  }

  private async take({ data, position }: Chunk, bytes: number, write: Write | undefined): Promise<void> {
    if (bytes < data.length) this.source.putBack({ data: data.subarray(bytes), position });
    const taken = data.subarray(0, bytes);
    this.at = extend(this.at, taken, position);
    await write?.(taken);
  }
}

type Write = (data: Buffer) => Promise<void>;
