import { createReadStream } from "node:fs";
import { mkdir, mkdtemp, readdir, rm, stat, symlink, writeFile } from "node:fs/promises";
import path from "node:path";
import type { Analyzer } from "./pgbadger";
import type { PgBadgerSettings } from "./settings";
import type { State } from "./state";
import { addDays, Calendar, dayFolder } from "./weeks";

const DATED_PAGE = /(?:^|\/)(\d{4}\/(?:\d\d\/\d\d|week-\d\d))\/index\.html$/;

async function filesUnder(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile())
    .map((file) => path.relative(folder, path.join(file.parentPath, file.name)));
}

async function withFolder(file: string): Promise<string> {
  await mkdir(path.dirname(file), { recursive: true });
  return file;
}

/** The published folder. Pages are made elsewhere and moved in whole, so it never holds a working file. */
export class Reports {
  private readonly folder: string;
  private readonly calendar: Calendar;

  constructor(
    private readonly settings: PgBadgerSettings,
    private readonly state: State,
    private readonly analyzer: Analyzer,
    private readonly scratch: string,
  ) {
    this.folder = path.join(settings.stateFolder, settings.reportsFolder);
    this.calendar = new Calendar(settings.extraFlags.includes("--start-monday"));
  }

  /** Applies the retention, and removes the pages that no statistics stand behind. */
  async prune(): Promise<void> {
    const newest = Object.keys(this.state.ledger.days).toSorted().at(-1);
    if (newest)
      await this.state.forgetBefore(addDays(this.calendar.weekStart(newest), -7 * this.settings.retentionWeeks));
    else await rm(this.folder, { recursive: true, force: true });
    await mkdir(this.folder, { recursive: true });

    const days = Object.keys(this.state.ledger.days);
    const kept = new Set(days.flatMap((day) => [dayFolder(day), this.calendar.weekFolder(day)]));
    for (const file of await filesUnder(this.folder)) {
      const period = DATED_PAGE.exec(file)?.[1];
      if (period && !kept.has(period)) await rm(path.join(this.folder, path.dirname(file)), { recursive: true });
    }
  }

  /** The days whose reports are behind, by week, newest first. */
  staleWeeks(): string[][] {
    const newestFirst = this.state.ledger.stale.toSorted().toReversed();
    return [...Map.groupBy(newestFirst, (day) => this.calendar.weekFolder(day)).values()];
  }

  /** Rebuilds the reports of some days of one week, the week's, and the index. */
  async rebuild(days: string[]): Promise<void> {
    const [anyDay = ""] = days;
    const week = this.calendar.weekFolder(anyDay);
    const daysOfWeek = Object.keys(this.state.ledger.days).filter((day) => this.calendar.weekFolder(day) === week);

    // pgBadger 12 looks for a year's second week under the wrong days, and misses its end. It does read the first day.
    const isMisread = week.endsWith("week-02");
    if (isMisread) {
      const first = this.calendar.weekStart(anyDay);
      const links = await this.arrange([[first, daysOfWeek.flatMap((day) => this.state.filesOf(day))]]);
      await this.render([...links.values()], true, (file) => file.includes(week));
    }
    const links = await this.arrange(daysOfWeek.map((day) => [day, this.state.filesOf(day)]));
    await this.render(
      days.flatMap((day) => links.get(day) ?? []),
      !isMisread,
    );
    if (this.settings.perDatabase) await this.listDatabases();
    await this.state.markReported(days);
  }

  /** Links files into the tree that pgBadger reads, and returns one link of each day. */
  private async arrange(days: [day: string, files: string[]][]): Promise<Map<string, string>> {
    const tree = await mkdtemp(path.join(this.scratch, "days-"));
    const links = new Map<string, string>();
    for (const [day, files] of days) {
      for (const [index, file] of files.entries()) {
        const link = await withFolder(path.join(tree, dayFolder(day), `${index}.bin`));
        await symlink(file, link);
        links.set(day, link);
      }
    }
    return links;
  }

  private async render(links: string[], weekly: boolean, wanted = (_file: string) => true): Promise<void> {
    const stage = await mkdtemp(path.join(this.scratch, "pages-"));
    const published = await filesUnder(this.folder);
    // The index links to the pages that it finds, so an empty file stands for each published one.
    for (const file of published.filter((name) => DATED_PAGE.test(name))) {
      await writeFile(await withFolder(path.join(stage, file)), "");
    }
    await this.analyzer.render(links, stage, { weekly });

    // Scripts and styles go before the pages that use them, and dated pages before the index that links to them.
    const rank = (file: string) => (DATED_PAGE.test(file) ? 1 : file.endsWith(".html") ? 2 : 0);
    for (const file of (await filesUnder(stage)).filter(wanted).toSorted((a, b) => rank(a) - rank(b))) {
      const [made, target] = [path.join(stage, file), path.join(this.folder, file)];
      const { size } = await stat(made);
      const isSameAsset = rank(file) === 0 && published.includes(file) && (await stat(target)).size === size;
      if (size > 0 && !isSameAsset) await this.state.replaceFile(await withFolder(target), createReadStream(made));
    }
    await rm(stage, { recursive: true });
  }

  /** pgBadger writes an index for each database, and none above them. */
  private async listDatabases(): Promise<void> {
    const pages = (await filesUnder(this.folder)).filter((file) => DATED_PAGE.test(file));
    const databases = [...new Set(pages.map((file) => encodeURIComponent(file.slice(0, file.indexOf("/")))))];
    const items = databases.toSorted().map((name) => `<li><a href="${name}/index.html">${name}</a></li>`);
    const head = '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n<title>pgBadger :: Databases</title>';
    const page = `${head}\n<h1>Databases</h1>\n<ul>\n${items.join("\n")}\n</ul>\n</html>\n`;
    await this.state.replaceFile(path.join(this.folder, "index.html"), page);
  }
}
