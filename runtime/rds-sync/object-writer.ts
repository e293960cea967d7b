import { once } from "node:events";
import { createGzip, crc32, type Gzip } from "node:zlib";
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  type S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";

export const PART_BYTES = 8 * 1024 * 1024;
const PARTS_IN_FLIGHT = 3;

export interface ObjectRequest {
  /** Below the prefix, and without `.gz`. */
  key: string;
  gzip: boolean;
  /** Asked for when the upload begins: for a large object, before its end is known. */
  metadata(): Record<string, string>;
}

/** A prefix of a bucket. Writing to it needs only `s3:PutObject` and `s3:AbortMultipartUpload`. */
export class Archive {
  /** Reused from part to part, which keeps memory flat whenever garbage is collected. */
  readonly spareParts: Buffer[] = [];

  constructor(
    readonly client: Pick<S3Client, "send">,
    readonly target: { name: string; prefix: string },
    readonly partBytes = PART_BYTES,
    /** Ends uploads that hang, while there is still time to abort them. */
    readonly abortSignal?: AbortSignal,
  ) {}

  /** Gives `fill` an object to write. Unless it commits, nothing is left behind. */
  async write<Result>(request: ObjectRequest, fill: (object: ObjectWriter) => Promise<Result>): Promise<Result> {
    const object = new ObjectWriter(this, request);
    try {
      return await fill(object);
    } finally {
      await object.close();
    }
  }
}

/** Streams one object: a single put if it fits in a part, and a multipart upload if not. */
export class ObjectWriter {
  private readonly place: { Bucket: string; Key: string };
  private readonly gzip?: Gzip;
  private readonly compressed: Buffer[] = [];
  private readonly parts: Promise<CompletedPart>[] = [];
  private part?: Buffer;
  private filled = 0;
  private uploadId?: string;

  constructor(
    private readonly archive: Archive,
    private readonly request: ObjectRequest,
  ) {
    const { name, prefix } = archive.target;
    this.place = { Bucket: name, Key: `${prefix}${request.key}${request.gzip ? ".gz" : ""}` };
    if (request.gzip) this.gzip = createGzip().on("data", (data: Buffer) => this.compressed.push(data));
  }

  async write(data: Buffer): Promise<void> {
    const { gzip } = this;
    if (!gzip) return this.append(data);
    await new Promise<void>((resolve, reject) => gzip.write(data, (error) => (error ? reject(error) : resolve())));
    for (const piece of this.compressed.splice(0)) await this.append(piece);
  }

  /** Makes the object appear, whole. */
  async commit(): Promise<void> {
    const { client, abortSignal } = this.archive;
    if (this.gzip) await once(this.gzip.end(), "end");
    for (const piece of this.compressed.splice(0)) await this.append(piece);
    if (!this.uploadId) {
      const content = withChecksum(this.part?.subarray(0, this.filled) ?? Buffer.alloc(0));
      await client.send(new PutObjectCommand({ ...this.description(), ...content }), { abortSignal });
      return;
    }
    await this.sendPart();
    const upload = {
      ...this.place,
      UploadId: this.uploadId,
      MultipartUpload: { Parts: await Promise.all(this.parts) },
    };
    await client.send(new CompleteMultipartUploadCommand(upload), { abortSignal });
    this.uploadId = undefined;
  }

  async close(): Promise<void> {
    this.gzip?.destroy();
    if (this.part) this.archive.spareParts.push(this.part);
    // A part that arrives after the abort would be stored and billed.
    await Promise.allSettled(this.parts);
    if (!this.uploadId) return;
    const abort = new AbortMultipartUploadCommand({ ...this.place, UploadId: this.uploadId });
    await this.archive.client.send(abort).catch((error: unknown) => {
      console.warn(`The upload of ${this.place.Key} is left to the bucket's lifecycle rule: ${String(error)}`);
    });
  }

  private async append(data: Buffer): Promise<void> {
    const { spareParts, partBytes } = this.archive;
    for (let from = 0; from < data.length;) {
      if (this.filled === partBytes) await this.sendPart();
      this.part ??= spareParts.pop() ?? Buffer.allocUnsafeSlow(partBytes);
      const copied = data.copy(this.part, this.filled, from);
      this.filled += copied;
      from += copied;
    }
  }

  private async sendPart(): Promise<void> {
    const { client, abortSignal, spareParts } = this.archive;
    const creation = () => new CreateMultipartUploadCommand({ ...this.description(), ChecksumAlgorithm: "CRC32" });
    this.uploadId ??= (await client.send(creation(), { abortSignal })).UploadId;

    const buffer = this.part!;
    const content = withChecksum(buffer.subarray(0, this.filled));
    const PartNumber = this.parts.length + 1;
    [this.part, this.filled] = [undefined, 0];
    const command = new UploadPartCommand({ ...this.place, UploadId: this.uploadId, PartNumber, ...content });
    // TLS and the checksum protect the part. Hashing it again for the signature would cost more than sending it.
    command.middlewareStack.add(
      (next) => (args) => {
        (args.request as { headers: Record<string, string> }).headers["x-amz-content-sha256"] = "UNSIGNED-PAYLOAD";
        return next(args);
      },
      { step: "build" },
    );
    const sent = client.send(command, { abortSignal }).then(({ ETag }) => {
      spareParts.push(buffer);
      return { PartNumber, ETag, ChecksumCRC32: content.ChecksumCRC32 };
    });
    // Its failure is raised later, when it is waited for.
    sent.catch(() => {});
    this.parts.push(sent);
    await this.parts.at(-PARTS_IN_FLIGHT - 1);
  }

  private description() {
    const ContentType = this.place.Key.endsWith(".gz") ? "application/gzip" : "text/plain; charset=utf-8";
    return { ...this.place, ContentType, Metadata: this.request.metadata() };
  }
}

/** A bucket with object lock refuses an upload without a checksum. */
function withChecksum(Body: Buffer) {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(Body));
  return { Body, ChecksumCRC32: checksum.toString("base64") };
}
