/** A mistake in what the user gave. The command prints the message alone and exits with status 2. */
export class BadInput extends Error {}
