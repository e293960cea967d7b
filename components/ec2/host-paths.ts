/** Where one shipper lives on a host. Each has its own, so several can share a host with any other Fluentd. */
export function hostPaths(slug: string) {
  const [settings, state] = [`/etc/logflume/${slug}`, `/var/lib/logflume/${slug}`];
  return {
    unit: `logflume-${slug}`,
    settings,
    state,
    config: `${settings}/fluentd.conf`,
    parquetSchema: `${settings}/schema.avsc`,
    readKeys: `${settings}/read-keys`,
    /** In memory, so that keys reach no disk or image. */
    keys: `/run/logflume/${slug}.json`,
  };
}
