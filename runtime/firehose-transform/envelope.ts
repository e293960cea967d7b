import { gunzipSync, gzipSync } from "node:zlib";

/** What a subscription sends as one record. */
export interface Envelope {
  messageType: string;
  owner: string;
  logGroup: string;
  logStream: string;
  logEvents: { id: string; timestamp: number; message: string }[];
}

/** Throws if the record did not come from a subscription. */
export function openEnvelope(record: Buffer): Envelope {
  const envelope = JSON.parse(gunzipSync(record).toString()) as Envelope;
  const isData = envelope.messageType === "DATA_MESSAGE" && Array.isArray(envelope.logEvents);
  if (!isData && envelope.messageType !== "CONTROL_MESSAGE") throw new Error("It is not a CloudWatch Logs envelope.");
  return isData ? envelope : { ...envelope, logEvents: [] };
}

export function toJsonLines({ owner: account, logGroup, logStream, logEvents }: Envelope): Buffer {
  const lines = logEvents.map(({ id, timestamp, message }) => {
    const time = new Date(timestamp).toISOString();
    return `${JSON.stringify({ time, account, logGroup, logStream, id, message })}\n`;
  });
  return Buffer.from(lines.join(""));
}

export function base64Length(bytes: number): number {
  return Math.ceil(bytes / 3) * 4;
}

const RECORD_LIMIT = 1000 * 1024;

/** Records that hold the envelope's events, each small enough for Firehose and for `room` bytes of a reply. */
export function repack(envelope: Envelope, room: number): Buffer[] {
  if (base64Length(toJsonLines(envelope).length) <= room) {
    const record = gzipSync(JSON.stringify(envelope));
    if (record.length <= RECORD_LIMIT) return [record];
  }
  const { logEvents } = envelope;
  if (logEvents.length === 1) throw new Error("One of its events is too large for a reply.");
  const middle = Math.ceil(logEvents.length / 2);
  return [logEvents.slice(0, middle), logEvents.slice(middle)].flatMap((half) =>
    repack({ ...envelope, logEvents: half }, room),
  );
}
