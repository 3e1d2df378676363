/** A fault that the operator can mend. Its message says how, and is printed with no stack. */
export class UsageError extends Error {}

/** The shortest true account of a system or driver error, on one line. */
export function reasonOf(error: unknown): string {
  const { code, message, syscall } = error as Partial<NodeJS.ErrnoException>;
  const reason = syscall || !message ? code : message;
  return (reason ?? 'unknown error').replace(/\s+/g, ' ');
}
