import { expect, it } from "vitest";
import { examine } from "../../cli/check";
import { writeStackFile } from "../support/cli";
import { ACCOUNT, OTHER_ACCOUNT } from "../support/deployment";

const REAL = "555555555555";

async function flowWith(source: object, rest = {}, archive = {}) {
  const rdsSync = { orders: { instances: ["db"], to: { bucket: "archive" }, ...source } };
  const { flows } = await examine({ config: writeStackFile({ buckets: { archive }, rdsSync, ...rest }) });
  return flows.find(({ kind }) => kind === "rds-logs")!;
}

it("takes the stack's account from an existing role, so that the role is not a stranger", async () => {
  const role = { arn: `arn:aws:iam::${REAL}:role/sync` };
  expect(await flowWith({ role })).toMatchObject({ verdict: "unknown", fromAccount: REAL, toAccount: REAL });
  expect(await flowWith({ role }, { "aws:allowedAccountIds": [ACCOUNT] })).toMatchObject({ verdict: "blocked" });
});

it("does not take it from an entry that is in another account", async () => {
  const permissionsBoundaryArn = `arn:aws:iam::${OTHER_ACCOUNT.id}:policy/boundary`;
  expect(await flowWith({}, {}, { account: OTHER_ACCOUNT, permissionsBoundaryArn })).toMatchObject({
    fromAccount: ACCOUNT,
  });
});
