import type * as pulumi from "@pulumi/pulumi";

/** A Loki to push to: the `destination` of the `Loki` component, or one that runs elsewhere. */
export interface LokiDestination {
  /**
   * The base URL, without `/loki/api/v1/push`.
   * @format url
   */
  url: pulumi.Input<string>;
  /**
   * The base URL for queries.
   * @format url
   * @default the same as `url`
   */
  queryUrl?: pulumi.Input<string>;
  /**
   * The tenant, sent as `X-Scope-OrgID`.
   * @pattern ^[\w!.*'()-]{1,150}$
   */
  tenant?: pulumi.Input<string>;
  /**
   * The user for basic authentication.
   * @sensitive
   */
  username?: pulumi.Input<string>;
  /**
   * The password for basic authentication.
   * @secret
   */
  password?: pulumi.Input<string>;
  /**
   * A bearer token, in place of a user and password.
   * @secret
   */
  bearerToken?: pulumi.Input<string>;
}
