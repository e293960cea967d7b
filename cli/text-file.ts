import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { BadInput } from "./bad-input";

/** Reads a user's file as UTF-8 or UTF-16, with or without a byte-order mark. */
export function readTextFile(file: string, maxBytes: number): string {
  const bytes = readBytes(file, maxBytes);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const readable = new TextDecoder(encoding).decode(bytes);
    const line = readable.slice(0, readable.indexOf("\uFFFD")).split("\n").length;
    throw new BadInput(`${file}:${line} is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`);
  }
}

function readBytes(file: string, maxBytes: number): Buffer {
  const tooLarge = new BadInput(`${file} is larger than the limit of ${maxBytes / 2 ** 20} MiB.`);
  try {
    const stats = statSync(file);
    if (stats.isDirectory() || stats.isCharacterDevice()) throw new BadInput(`${file} is not a file.`);
    if (stats.size > maxBytes) throw tooLarge;
    // A pipe has no size until it is read.
    const bytes = readFileSync(file);
    if (bytes.length > maxBytes) throw tooLarge;
    return bytes;
  } catch (error) {
    if (error instanceof BadInput) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    throw new BadInput(code === "ENOENT" ? `${file} does not exist.` : `Cannot read ${file}: ${message}`);
  }
}

/** YAML and JSON start with an ASCII character, so a zero byte there gives UTF-16 away even with no mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

/** Writes what a command produced, but never over the file that it read. */
export function writeOutput(file: string, text: string, input: string): void {
  if (path.resolve(file) === path.resolve(input)) throw new BadInput(`Writing ${file} would overwrite the input.`);
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, `${text}\n`);
  } catch (error) {
    throw new BadInput(`Cannot write ${file}: ${(error as Error).message}`);
  }
}
