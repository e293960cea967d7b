// The source and the sink of the RDS benchmark, in a process of their own: one generated log file, and an S3 that
// keeps only a count. Arguments: the port, the file's size, and `md5` to hash what arrives, as S3 does for an ETag.
import { createHash } from "node:crypto";
import http from "node:http";
import { Readable } from "node:stream";

const [port, size, hashing] = process.argv.slice(2);
const line = "2026-12-21 05:00:00 UTC:10.0.0.7(41234):app@orders:[4242]:LOG:  duration: 1.5 ms  statement: SELECT 1\n";
const block = Buffer.alloc(1024 * 1024, line);
const file = `<LogFileName>error/postgresql.log.2026-12-21-05</LogFileName><Size>${size}</Size><LastWritten>1</LastWritten>`;
const listing = `<DescribeDBLogFilesResponse><DescribeDBLogFilesResult><DescribeDBLogFiles>
<DescribeDBLogFilesDetails>${file}</DescribeDBLogFilesDetails>
</DescribeDBLogFiles></DescribeDBLogFilesResult></DescribeDBLogFilesResponse>`;
let received = 0;

function* log() {
  for (let sent = 0; sent < Number(size); sent += block.length) yield block;
}

http
  .createServer((request, response) => {
    const { method, url = "" } = request;
    if (url === "/received") return void response.end(String(received));
    if (method === "GET") return void Readable.from(log()).pipe(response);
    const md5 = hashing === "md5" ? createHash("md5") : undefined;
    request.on("data", (chunk: Buffer) => {
      if (method === "PUT") received += chunk.length;
      md5?.update(chunk);
    });
    request.on("end", () => {
      response.setHeader("etag", `"${md5?.digest("hex")}"`);
      response.end(url === "/" ? listing : method === "POST" ? "<Result><UploadId>1</UploadId></Result>" : "");
    });
  })
  .listen(Number(port), "127.0.0.1");
