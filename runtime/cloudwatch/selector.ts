/** A choice of log groups as a handler gets it: the named ones, and those that `search` finds. */
export interface GroupSelector {
  names: string[];
  search?: GroupSearch;
}

/** Finds the groups that meet every condition. */
export interface GroupSearch {
  /** Empty for the whole account. */
  prefix: string;
  /** With `*` wildcards. */
  pattern?: string;
  /** Values have `*` wildcards. */
  tags?: Record<string, string>;
  /** With `*` wildcards. */
  exclude: string[];
}
