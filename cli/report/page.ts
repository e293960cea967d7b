import type { Flow } from "../../policies/index";
import { caveatsOf, type CostEstimate, money } from "../../policies/cost/estimate";
import { Graph } from "../../policies/graph";
import type { Retention } from "../../policies/retention";
import type { Examination } from "../check/examine";
import { countOf, describe, logsFirst } from "../check/print";
import { type Destination, destinationsOf } from "./destinations";
import { diagram } from "./diagram";
import { html, list, type Markup, table } from "./html";
import { STYLE } from "./style";

const VERDICTS = ["blocked", "unknown", "delivers"] as const;

/** One page that needs no script, font or network. */
export function renderPage(examination: Examination): string {
  const { stack, resources, flows, cost } = examination;
  const logs = flows.filter(({ purpose }) => purpose === "logs");
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <title>Logs of ${stack}</title>
        <style>
          ${STYLE}
        </style>
      </head>
      <body>
        <h1>Logs of ${stack}</h1>
        ${summary(examination)}
        <section id="flows">
          <h2>Flows</h2>
          ${logs.length > 0 ? diagram(logs) : html`<p>No log flows were found.</p>`}
          ${flows.length > 0 && flowTable(flows)}
        </section>
        <section id="violations">
          <h2>Violations</h2>
          ${violations(examination)}
        </section>
        <section id="destinations">
          <h2>Destinations</h2>
          ${destinations(destinationsOf(new Graph(resources), logs))}
        </section>
        <section id="cost">
          <h2>Monthly cost</h2>
          ${costs(cost)}
        </section>
      </body>
    </html>`.text;
}

function summary({ resources, flows, violations: all, cost }: Examination): Markup {
  const mandatory = all.filter(({ level }) => level === "mandatory").length;
  const counts = VERDICTS.map((verdict) => [verdict, flows.filter((flow) => flow.verdict === verdict).length] as const);
  return html`<p class="summary">
    ${mandatory > 0 ? html`<b class="failed">Fails: ${countOf(mandatory, "mandatory violation")}</b>` : html`<b class="passed">Passes</b>`}
    ${counts.map(([verdict, count]) => count > 0 && html`<span class="${verdict}">${verdict}: ${countOf(count, "flow")}</span>`)}
    <span>${countOf(resources.length, "resource")}</span>
    <span>about ${money(cost.monthly)} a month</span>
  </p>`;
}

function flowTable(flows: Flow[]): Markup {
  const rows = VERDICTS.flatMap((verdict) => logsFirst(flows).filter((flow) => flow.verdict === verdict)).map(
    (flow) => [
      html`<b class="${flow.verdict}">${flow.verdict}</b>`,
      flow.from,
      list([flow.to, ...flow.reasons.map((reason) => html`<span class="note">${reason}</span>`)]),
      flow.purpose,
    ],
  );
  return table(["Verdict", "From", "To", "Carries"], rows);
}

function violations({ violations: found, exempted }: Examination): Markup {
  const rows = [
    ...found
      .toSorted((a, b) => b.level.localeCompare(a.level))
      .map(({ level, rule, urn, message, remedy }) => [
        html`<b class="${level}">${level}</b>`,
        rule,
        describe(urn),
        list([message, remedy]),
      ]),
    ...exempted.map(({ rule, urn, message, reason }) => [
      html`<b>exempted</b>`,
      rule,
      describe(urn),
      list([message, reason]),
    ]),
  ];
  return rows.length > 0 ? table(["Level", "Rule", "Resource", "What to do"], rows) : html`<p>None.</p>`;
}

function destinations(all: Destination[]): Markup {
  const rows = all.map(({ name, account, isInStack, writers, readers, retention }) => [
    list([name, account && `account ${account}`]),
    list(writers),
    readers.length > 0 ? list(readers) : isInStack ? "Nobody that this stack names" : "Not in this stack",
    retention ? list(keptFor(retention)) : "Not stated in this stack",
  ]);
  return html`${table(["Destination", "Can write", "Can read", "Keeps logs"], rows)}
    <p class="note">An account's other roles and users can read and write too, if their own IAM policies allow it.</p>`;
}

function keptFor({ days, transitions }: Retention): string[] {
  const moves = transitions.map((move) => `${move.storageClass} from day ${move.days}`);
  return [Number.isFinite(days) ? countOf(days, "day") : "For ever", ...moves];
}

function costs(cost: CostEstimate): Markup {
  const rows = Object.entries(cost.byService).map(([service, monthly]) => {
    const own = cost.charges.filter((charge) => charge.service === service);
    return [service, list(own.map((charge) => `${charge.item}, ${money(charge.monthly)}`)), money(monthly)];
  });
  const total = [html`<b>Total</b>`, "", html`<b>${money(cost.monthly)}</b>`];
  const savings = cost.savings.map(({ monthly, advice }) => `About ${money(monthly)} less: ${advice}`);
  return html`${table(["Service", "For", "A month"], [...rows, total])}
    ${
      savings.length > 0 &&
      html`<h3>Cheaper routes</h3>
        ${list(savings)}`
    }
    <p class="note">${caveatsOf(cost).join(" ")}</p>`;
}
