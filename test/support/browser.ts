import { chromium } from "playwright-core";
import { toolPath } from "./tools";

/** Headless Chromium, inside a `describeWith(["chromium"])`. */
export function launchBrowser() {
  return chromium.launch({ executablePath: toolPath("chromium") });
}
