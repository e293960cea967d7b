export interface LogFile {
  name: string;
  size: number;
  /** Milliseconds since the epoch. */
  lastWritten: number;
}

export interface Portion {
  data: string;
  marker: string;
}

/** The log files of one instance. Errors carry the names that RDS gives them. */
export interface LogApi {
  list(nameContains?: string): Promise<LogFile[]>;
  /** The whole file. Ending the iteration early closes the connection. */
  download(name: string): AsyncIterable<Buffer>;
  /** Without a marker, the last lines of the file. */
  portion(name: string, marker: string | undefined, lines: number): Promise<Portion>;
}

/** The name now holds another file than the one that was being read. A new listing tells where that one went. */
export class RotatedError extends Error {
  constructor(name: string) {
    super(`${name} was rotated while it was read.`);
  }
}

const named = (pattern: RegExp) => (error: unknown) => error instanceof Error && pattern.test(error.name);

export const isDenied = named(/^AccessDenied/);
export const isThrottled = named(/^Throttling|^RequestLimitExceeded/);
export const isStopped = named(/^(DBInstanceNotReady|InvalidDBInstanceState)/);
export const isUnknownInstance = named(/^DBInstanceNotFound/);
export const isVanished = named(/^DBLogFileNotFound/);
/** How the portion API refuses binary content. */
export const isUnreadable = named(/^InvalidParameterValue/);
