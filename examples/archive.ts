import { CloudWatchStream, LogAlarms, LogBucket, LogTables, RdsLogSync } from "logflume";

const archive = new LogBucket("archive", { kms: {}, lifecycle: { glacierDays: 90, expireDays: 400 } });
const to = { bucket: archive.destination };

const database = new RdsLogSync("orders", { instances: ["orders-db"], gzip: true, to });
const api = new CloudWatchStream("api", { logGroups: ["/shop/api"], to });

new LogAlarms("logs", { signals: [...database.signals, ...api.signals], emails: ["on-call@example.com"] });
new LogTables("archive", { layouts: [...database.layouts, ...api.layouts] });

export const destination = archive.destination;
