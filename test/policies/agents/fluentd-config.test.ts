import { expect, it } from "vitest";
import { renderFluentd, section } from "../../../components/agent/fluentd";
import { fluentdMatches, type FluentdSection, parseFluentd } from "../../../policies/agents/fluentd-config";
import { fluentdOutputs } from "../../../policies/agents/fluentd-outputs";
import { UNKNOWN } from "../../../policies/resource";
import { askFluentd, type LoadedSection, loadWithFluentd } from "../../support/fluentd";
import { describeWith } from "../../support/tools";

const HAND_WRITTEN = `# A comment
<source>
  @type tail   # another
  path /var/log/a#b.log
  exclude_path ["/a]",
    "/b"]
  read_from_head
  format /^(?<a>[^ ]*) "x"$/
</source>
<label @OUT>
  <match app.** other>
    @type copy
    <store>
      @type s3
      s3_bucket "#{ENV['BUCKET']}"
      path logs/100%%/%Y/
      check_bucket false
      <assume_role_credentials>
        role_arn arn:aws:iam::222222222222:role/writer
      </assume_role_credentials>
    </store>
    <store>
      @type stdout
    </store>
  </match>
</label>
`;

const plain = ({ name, argument, params, children }: FluentdSection): LoadedSection => ({
  name,
  argument,
  params: Object.fromEntries(params),
  children: children.map(plain),
});

it("finds outputs inside labels and copies, with what each asks of S3", () => {
  const outputs = fluentdOutputs(parseFluentd(HAND_WRITTEN, { variable: () => "archive" })!);
  expect(outputs).toMatchObject([
    {
      pattern: "app.** other",
      destination: { bucket: "archive", prefix: "logs/100%/", roleArn: "arn:aws:iam::222222222222:role/writer" },
      buffersOnDisk: false,
      retriesForever: false,
    },
  ]);
  const causes = new Set(outputs[0]!.bucketChecks.map(({ parameter }) => parameter));
  expect([...causes]).toEqual(["check_apikey_on_start", "check_object"]);
});

it("follows includes once, and says what it could not see", () => {
  const files = { "a.conf": '@include *.conf\n<match **>\n@type s3\ns3_bucket "#{`hostname`}"\n</match>' };
  const config = parseFluentd("@include conf.d/*.conf\n@include other\n<system>\n</system>", { files })!;
  expect(fluentdOutputs(config)).toMatchObject([{ destination: { bucket: UNKNOWN } }]);
  expect(config.unseenIncludes).toEqual(["other"]);
});

it.each(["plain text", "<source>\n", "<match a>\n</source>", "<match a>\n".repeat(10_000)])(
  "takes nothing from what is no config (%#)",
  (text) => expect(parseFluentd(text)).toBeUndefined(),
);

describeWith(["fluentd"], "the parser, beside Fluentd's own", () => {
  it("reads the same sections", async () => {
    const awkward = ["#{1}", "a'b\\", 'x"\n#{y}', "{{z}}", "> #", "[1"];
    const rendered = renderFluentd(awkward.map((text) => section(`match ${text}`, { [`k${text}`]: text })));
    const configs = [HAND_WRITTEN, rendered];
    const ours = configs.map((text) => parseFluentd(text, { variable: () => "archive" })!.root.children.map(plain));
    // Fluentd respells JSON.
    const source = ours[0]![0]!.params;
    source.exclude_path = JSON.stringify(JSON.parse(source.exclude_path!));
    expect(ours).toEqual(await loadWithFluentd(configs, { BUCKET: "archive" }));
  });

  it("matches the same tags", async () => {
    const patterns = ["**", "a.**", "a.*", "**.c", "a**", "{a,b}.b", "x a", "a\\*", "/a.+/", "*-firelens**"];
    const tags = ["a", "a.b", "a.b.c", "ab", "b.b", "a*", "c", "app-firelens-1"];
    const theirs = await askFluentd(
      `input["patterns"].map { |p| input["tags"].map { |t| Fluent::EventRouter::Rule.new(p, nil).match?(t) } }`,
      { patterns, tags },
    );
    expect(patterns.map((pattern) => tags.map((tag) => fluentdMatches(pattern, tag)))).toEqual(theirs);
  });
});
