import { Markup } from "./html";

// A verdict shows in a line's dashes as well as its colour.
export const STYLE = new Markup(`
:root { color-scheme: light dark; --ink: #1c2430; --quiet: #5a6575; --page: #fff; --panel: #f4f6f9; --rule: #d5dbe4;
  --delivers: #14753a; --unknown: #946200; --blocked: #c22525; }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e9f0; --quiet: #9aa6b6; --page: #12161c; --panel: #1b212a;
  --rule: #343e4c; --delivers: #4fc77e; --unknown: #e3b341; --blocked: #ff7b72; } }
body { margin: 2rem auto; padding: 0 1rem; max-width: 1100px; font: 15px/1.45 system-ui, sans-serif;
  color: var(--ink); background: var(--page); }
h1 { margin-bottom: 0.3rem; overflow-wrap: anywhere; }
h2 { margin-top: 2rem; }
.note, th { color: var(--quiet); }
.summary { display: flex; flex-wrap: wrap; gap: 0.4rem 1.6rem; margin: 0; }
.delivers, .passed { color: var(--delivers); }
.unknown, .advisory { color: var(--unknown); }
.blocked, .mandatory, .failed { color: var(--blocked); }
table { width: 100%; border-collapse: collapse; font-size: 14px; }
th, td { padding: 0.4rem 0.6rem; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
td { overflow-wrap: anywhere; min-width: 5.5em; }
td b, #flows td:last-child { white-space: nowrap; }
#destinations table { table-layout: fixed; }
#destinations th:last-child { width: 14%; }
td ul { margin: 0; padding: 0; list-style: none; }
td li + li { margin-top: 0.25rem; }
#cost td:last-child, #cost th:last-child { text-align: right; font-variant-numeric: tabular-nums; }
svg { width: 100%; }
.account > rect { fill: var(--panel); stroke: var(--rule); }
.account > text { fill: var(--quiet); font-size: 13px; font-weight: 600; }
.end rect { fill: var(--page); stroke: var(--rule); }
.end text { fill: var(--ink); font: 11.5px ui-monospace, monospace; }
.flow path { fill: none; stroke: currentColor; stroke-width: 2; }
.flow:hover path { stroke-width: 4; }
.flow polygon { fill: currentColor; }
.flow.unknown path { stroke-dasharray: 7 4; }
.flow.blocked path { stroke-dasharray: 2 4; stroke-width: 3; }
`);
