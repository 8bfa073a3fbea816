const REMINDER_SECONDS = 10;

/** Shows the steps of a slow start: one line that counts up on a terminal, and a line now and then elsewhere. */
export class Steps {
  #step: string | undefined;
  #began = 0;
  #shownAt = 0;

  /** Ends the step before, if this is another. */
  show = (step: string, detail?: string): void => {
    const isNew = step !== this.#step;
    if (isNew) {
      this.end();
      [this.#step, this.#began] = [step, performance.now()];
    }
    const seconds = Math.floor((performance.now() - this.#began) / 1000);
    const line = [`${step}...`, detail && `${detail},`, (seconds > 0 || detail) && `${seconds} s`]
      .filter(Boolean)
      .join(' ');
    if (process.stderr.isTTY) process.stderr.write(`\r${line}\x1b[K`);
    else if (isNew || seconds >= this.#shownAt + REMINDER_SECONDS) {
      process.stderr.write(`${line}\n`);
      this.#shownAt = seconds;
    }
  };

  end(): void {
    if (this.#step !== undefined && process.stderr.isTTY) process.stderr.write('\n');
    this.#step = undefined;
  }
}
