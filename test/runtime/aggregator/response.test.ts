import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ResponseDecoder } from "../../../runtime/aggregator/response";

function decode(response: string, size = response.length) {
  let body = "";
  const decoder = new ResponseDecoder((bytes) => (body += bytes.toString("latin1")));
  for (let at = 0; at < response.length; at += size) decoder.feed(Buffer.from(response.slice(at, at + size), "latin1"));
  return { status: decoder.status, body, mayEnd: decoder.mayEnd };
}

const CHUNKED = "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nTransfer-Encoding: chunked\r\n\r\n";
const anyChunks = fc.array(
  fc.string({ unit: fc.constantFrom("a", "0", "\r", "\n", "\xff"), minLength: 1, maxLength: 40 }),
);
const framed = (chunks: string[]) => chunks.map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`).join("");

describe("decoding a response", () => {
  it("joins chunks, however the bytes arrive, and knows a whole response from a cut one", () => {
    fc.assert(
      fc.property(anyChunks, fc.integer({ min: 1, max: 200 }), (chunks, size) => {
        const read = { status: 200, body: chunks.join("") };
        expect(decode(`${CHUNKED}${framed(chunks)}0\r\n\r\n`, size)).toEqual({ ...read, mayEnd: true });
        expect(decode(`${CHUNKED}${framed(chunks)}`, size)).toEqual({ ...read, mayEnd: false });
      }),
    );
  });

  it.each([
    ["HTTP/1.1 404 Not Found\r\ncontent-length: 4\r\n\r\ngone", { status: 404, body: "gone", mayEnd: true }],
    ["HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\ncut", { status: 200, body: "cut", mayEnd: false }],
    ["HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n", { status: 200, body: "", mayEnd: true }],
    ["HTTP/1.0 200 OK\r\n\r\nto the end", { status: 200, body: "to the end", mayEnd: true }],
  ])("reads a body that is not chunked: %j", (response, expected) => {
    expect(decode(response, 3)).toEqual(expected);
  });

  it.each(["SSH-2.0\r\n\r\n", `${CHUNKED}zz\r\n`, "x".repeat(70_000)])("refuses what is not HTTP (%#)", (response) => {
    expect(() => decode(response)).toThrow("The Kubernetes API's answer");
  });
});
