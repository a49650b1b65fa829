/** Scripts rely on these, and docs/plugin.md lists them. */
export const EXIT = {
  failed: 1,
  usage: 2,
  forbidden: 3,
  unavailable: 4,
  /** `run` and `rerun` keep the low codes for the job's own. */
  noJobCode: 125,
  interrupted: 130,
} as const;

/** Ends the plugin with `error: MESSAGE` on standard error, and with this code. */
export class CliError extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT.failed,
  ) {
    super(message);
  }
}

const NETWORK = /^(ECONN|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN|ABORT_ERR)/;

export function exitCodeOf(error: Error): number {
  if (error instanceof CliError) return error.exitCode;
  // Not `instanceof ApiError`: that would load the client for every command.
  const status = 'status' in error ? Number(error.status) : 0;
  if (status === 401 || status === 403) return EXIT.forbidden;
  if (status === 400 || status === 422) return EXIT.usage;
  if (status === 429 || status >= 500) return EXIT.unavailable;
  return 'code' in error && NETWORK.test(String(error.code)) ? EXIT.unavailable : EXIT.failed;
}
