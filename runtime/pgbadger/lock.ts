import { mkdir, readdir, readlink, rm, symlink } from "node:fs/promises";
import path from "node:path";
import type { Run } from "../shared/run";

const POLL_MILLISECONDS = 500;

/**
 * A lease in a folder of the shared file system. Each turn is a numbered symbolic link whose target is the time it
 * ends, and the highest number counts. Creating a link is atomic on NFS, so of two runs that find a turn over, one
 * gets the next. A turn lasts until Lambda kills its run, so it never ends under a run that is still working.
 */
export class FolderLock {
  private turn = 0;

  constructor(
    private readonly folder: string,
    private readonly run: Run,
  ) {}

  /** Waits for a turn until `giveUpAt`. */
  async acquire(giveUpAt: number): Promise<boolean> {
    await mkdir(this.folder, { recursive: true });
    while (!(await this.tryToAcquire())) {
      if (this.run.clock.now() >= giveUpAt) return false;
      await this.run.clock.sleep(POLL_MILLISECONDS);
    }
    return true;
  }

  /** Adds a turn that is already over. */
  async release(): Promise<void> {
    await symlink("0", this.pathOf(this.turn + 1));
  }

  private async tryToAcquire(): Promise<boolean> {
    const last = Math.max(0, ...(await this.turns()));
    try {
      if (last > 0 && Number(await readlink(this.pathOf(last))) >= this.run.clock.now()) return false;
      await symlink(String(this.run.killedAt), this.pathOf(last + 1));
    } catch (error) {
      if (["EEXIST", "ENOENT"].includes((error as NodeJS.ErrnoException).code ?? "")) return false;
      throw error;
    }
    this.turn = last + 1;
    // A run that listed long ago can take a number that has been used and removed since.
    const turns = await this.turns();
    if (turns.some((turn) => turn > this.turn)) return false;
    for (const turn of turns) if (turn < this.turn) await rm(this.pathOf(turn), { force: true });
    return true;
  }

  private async turns(): Promise<number[]> {
    return (await readdir(this.folder)).filter((name) => /^\d+$/.test(name)).map(Number);
  }

  private pathOf(turn: number): string {
    return path.join(this.folder, String(turn));
  }
}
