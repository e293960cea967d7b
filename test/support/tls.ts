import { readFileSync } from "node:fs";
import https from "node:https";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { type Handler, run, scratchFolder, serve } from "./processes";

/** An HTTPS server on loopback with a certificate of its own, closed when the test file ends. */
export async function serveTls(handler: Handler, host = "127.0.0.1", port = 0) {
  const folder = scratchFolder("tls");
  const [keyFile, certificateFile] = [path.join(folder, "key.pem"), path.join(folder, "certificate.pem")];
  const subject = ["-subj", `/CN=${host}`, "-addext", `subjectAltName=IP:${host}`];
  const keyType = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
  await run("openssl", ["req", "-x509", ...keyType, ...subject, "-keyout", keyFile, "-out", certificateFile]);

  const plain = await serve(handler);
  const secure = https.createServer({ key: readFileSync(keyFile), cert: readFileSync(certificateFile) });
  secure.on("request", (request, response) => plain.server.emit("request", request, response));
  plain.server.on("close", () => secure.close().closeAllConnections());
  await new Promise<void>((resolve, reject) => secure.once("error", reject).listen(port, host, resolve));
  return { port: (secure.address() as AddressInfo).port, certificateFile, plainUrl: plain.url };
}
