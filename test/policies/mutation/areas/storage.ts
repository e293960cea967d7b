import type { Evidence } from "../evidence";

export const evidence: Evidence = {
  kept: [
    {
      action: "kms:*",
      in: /aws:kms\/key:Key::/,
      reason: "It lets the account manage its key. KMS refuses a policy without it, even if no writer needs it.",
    },
  ],
};
