const NEWLINE = 0x0a;
const LONGEST_HEAD = 64 * 1024;

/**
 * Decodes one HTTP/1.1 response in place. Node's client copies every piece of a body into a Buffer of its own, and
 * with hundreds of paused streams those copies take more memory than all the rest of the process.
 */
export class ResponseDecoder {
  /** 0 until the headers are there. */
  status = 0;
  private state: "head" | "size" | "body" | "done" = "head";
  private chunked = false;
  /** Bytes left of the chunk, or of the whole body. */
  private left = Infinity;
  private line = "";

  constructor(private readonly onBody: (bytes: Buffer) => void) {}

  get done(): boolean {
    return this.state === "done";
  }

  /** Whether the connection's end is a proper end of the response. */
  get mayEnd(): boolean {
    return this.done || (this.state === "body" && this.left === Infinity);
  }

  /** It may overwrite `bytes`, and `onBody` gets a view of them. */
  feed(bytes: Buffer): void {
    // A kubelet sends each line as a chunk, so the chunks are closed up and handed over together.
    let length = 0;
    for (let at = 0; at < bytes.length && this.state !== "done";) {
      if (this.state === "body") {
        const end = Math.min(bytes.length, at + this.left);
        if (length < at) bytes.copyWithin(length, at, end);
        length += end - at;
        this.left -= end - at;
        at = end;
        if (this.left === 0) this.state = this.chunked ? "size" : "done";
      } else {
        const byte = bytes[at++]!;
        if (byte === NEWLINE) this.endLine();
        else if (byte !== 0x0d) this.line += String.fromCharCode(byte);
        if (this.line.length > LONGEST_HEAD) throw new Error("The Kubernetes API's answer is not HTTP.");
      }
    }
    if (length > 0) this.onBody(bytes.subarray(0, length));
  }

  private endLine(): void {
    const { line } = this;
    if (this.state === "head" && !line.endsWith("\n")) return void (this.line += "\n");
    this.line = "";
    if (this.state === "head") return this.readHead(line);
    // The empty line after a chunk.
    if (line === "") return;
    this.left = Number.parseInt(line, 16);
    if (!(this.left >= 0)) throw new Error("The Kubernetes API's answer has a broken chunk.");
    this.state = this.left > 0 ? "body" : "done";
  }

  private readHead(head: string): void {
    this.status = Number(/^HTTP\/1\.[01] (\d{3})/.exec(head)?.[1]);
    if (!this.status) throw new Error("The Kubernetes API's answer is not HTTP.");
    this.chunked = /^transfer-encoding:.*chunked/im.test(head);
    this.left = Number(/^content-length: *(\d+)/im.exec(head)?.[1] ?? Infinity);
    this.state = this.chunked ? "size" : this.left > 0 ? "body" : "done";
  }
}
