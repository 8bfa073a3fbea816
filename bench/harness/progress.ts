const twoDigits = (value: number): string => String(Math.floor(value)).padStart(2, '0');

/** Says what is going on, with the time since the start. It goes to stderr, so that stdout holds only results. */
export function progress(text: string): void {
  const seconds = process.uptime();
  console.error(`[${twoDigits(seconds / 60)}:${twoDigits(seconds % 60)}] ${text}`);
}
