const patienceMs = 1000;

/** Gives a last step a moment to finish. The verdict is known by then, so the step cannot fail the check. */
export function tidyUp(step: Promise<unknown>, timeLeftMs: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.min(patienceMs, timeLeftMs));
    const done = (): void => {
      clearTimeout(timer);
      resolve();
    };
    step.then(done, done);
  });
}
