import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { shortHash } from "../../components/shared/names";

export interface LedgerEntry {
  urn: string;
  id: string;
}

/** What would exist in the cloud: every resource that a stand-in provider was told to create and not to delete. */
export class Ledger {
  private readonly folder: string;

  constructor(sandboxFolder: string) {
    this.folder = path.join(sandboxFolder, "ledger");
    mkdirSync(this.folder, { recursive: true });
  }

  add(urn: string, id: string): void {
    writeFileSync(this.fileOf(urn, id), JSON.stringify({ urn, id }));
  }

  remove(urn: string, id: string): void {
    rmSync(this.fileOf(urn, id), { force: true });
  }

  entries(): LedgerEntry[] {
    const entries = readdirSync(this.folder).map((file) =>
      JSON.parse(readFileSync(path.join(this.folder, file), "utf8")),
    );
    return (entries as LedgerEntry[]).toSorted((a, b) => a.urn.localeCompare(b.urn));
  }

  // A file each, because several provider processes write at once.
  private fileOf(urn: string, id: string): string {
    return path.join(this.folder, shortHash(`${urn} ${id}`, 32));
  }
}
