// Calls a bundle's handler once, as Lambda would. Arguments: the bundle's folder, the handler, the folder for the
// event and the outcome, and the timeout in seconds.
const { readFileSync, writeFileSync } = require("node:fs");
const path = require("node:path");

const [bundle, handlerName, folder, seconds] = process.argv.slice(2);
const [file, exported] = handlerName.split(".");
const handler = require(path.join(bundle, file))[exported];
const event = JSON.parse(readFileSync(path.join(folder, "event.json"), "utf8"));

const deadline = Date.now() + Number(seconds) * 1000;
const { AWS_LAMBDA_FUNCTION_NAME: functionName, LAMBDA_HOST_FUNCTION_ARN: invokedFunctionArn } = process.env;
const context = {
  functionName,
  invokedFunctionArn,
  awsRequestId: crypto.randomUUID(),
  getRemainingTimeInMillis: () => deadline - Date.now(),
};

function finish(outcome) {
  const peakMemoryMb = process.resourceUsage().maxRSS / 1024;
  writeFileSync(path.join(folder, "outcome.json"), JSON.stringify({ ...outcome, peakMemoryMb }));
  process.stdout.write("", () => process.exit());
}

setTimeout(() => finish({ error: `Task timed out after ${seconds} seconds` }), deadline - Date.now());
Promise.resolve()
  .then(() => handler(event, context))
  .then(
    (result) => finish({ result }),
    (error) => finish({ error: String(error) }),
  );
