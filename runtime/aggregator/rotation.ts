import type { KubeApi } from "./kube";
import { type Position, samePlace } from "./lines";
import { startOfFile } from "./log-read";
import type { Run } from "./pods";
import { reportError } from "./report";
import { Turns } from "./waiting";

/** The kubelet looks this often for logs to rotate. */
const ROTATION_PERIOD_MS = 10_000;
const LONG_PAUSE_MS = 1000;

/** Looks run one at a time, so that the end of an outage does not double the connections. */
const looks = new Turns(1);

/** Notices where rotation may have taken lines from one log. */
export class RotationWatch {
  private readonly createdAt = Date.now();
  private lookedAt = 0;
  private reported?: { after: Position; fileStart?: string };

  constructor(
    private readonly api: KubeApi,
    private readonly onGap: (after: Position) => void,
  ) {}

  report(after: Position, fileStart?: string): void {
    const { reported } = this;
    if (reported && (samePlace(after, reported.after) || (fileStart && fileStart === reported.fileStart))) return;
    this.reported = { after, fileStart };
    this.onGap(after);
  }

  /**
   * A stream that has fallen behind drains its old file and then jumps to the newest, with no sign of any that lay
   * between. All that can be known is that the newest file starts after the line being read.
   */
  checkIfBehind(run: Run, position: Position, pausedMs: number): void {
    const now = Date.now();
    const lagMs = now - Math.max(position.seconds * 1000, this.createdAt);
    if (run.ended || position.count === 0 || now - this.lookedAt < ROTATION_PERIOD_MS) return;
    if (pausedMs < LONG_PAUSE_MS && lagMs < ROTATION_PERIOD_MS) return;
    this.lookedAt = Infinity;
    const after = { ...position };
    void looks.take(async () => {
      const start = await startOfFile(this.api, run).catch((error) => reportError("read", error, { pod: run.pod }));
      this.lookedAt = Date.now();
      if (start && (start.seconds - after.seconds || start.nanos - after.nanos) > 0) {
        this.report(after, `${start.seconds}.${start.nanos}`);
      }
    });
  }
}
