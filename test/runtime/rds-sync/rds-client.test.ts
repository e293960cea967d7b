import { RDSClient } from "@aws-sdk/client-rds";
import { afterEach, describe, expect, it, vi } from "vitest";
import { RdsLogApi } from "../../../runtime/rds-sync/rds-client";
import { FakeRds } from "../../fakes/rds";
import { serve } from "../../support/processes";

const credentials = { accessKeyId: "testing", secretAccessKey: "testing" };

async function connected() {
  const rds = new FakeRds();
  const { url: endpoint } = await serve(rds.handle);
  const api = new RdsLogApi(new RDSClient({ endpoint, region: "eu-west-1", credentials }), "db");
  return { api, instance: rds.add("db") };
}

describe("the RDS client", () => {
  afterEach(() => void vi.unstubAllEnvs());

  it.each(["\n", "  \n\t\n", " padded \n", "007\n", "&amp; <a>\r\n"])("keeps the portion %j as it is", async (data) => {
    const { api, instance } = await connected();
    instance.write("log", data);
    expect((await api.portion("log", "0", 10)).data).toBe(data);
  });

  it("lists every page", async () => {
    const { api, instance } = await connected();
    for (let index = 0; index < 2500; index++) instance.write(`trace/${index}.trc`, "x");
    expect(await api.list()).toHaveLength(2500);
  });

  it.each([
    ["eu-west-1", "rds.eu-west-1.amazonaws.com"],
    ["cn-north-1", "rds.cn-north-1.amazonaws.com.cn"],
  ])("downloads from the endpoint of %s", async (region, hostname) => {
    vi.stubEnv("AWS_ENDPOINT_URL", undefined);
    // The request ends here, and is never sent.
    const handle = vi.fn().mockRejectedValue(new Error("seen"));
    const api = new RdsLogApi(new RDSClient({ region, credentials, requestHandler: { handle } }), "db");
    await expect(api.download("error/a b.log").next()).rejects.toThrow("seen");
    const path = "/v19/downloadCompleteLogFile/db/error/a%20b.log";
    expect(handle.mock.calls[0]![0]).toMatchObject({ protocol: "https:", hostname, path });
  });
});
