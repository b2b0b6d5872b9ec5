import { useEffect, useState } from 'react';

/** The steady clock of `performance.now()`, read once a second, just as a countdown to `deadline` turns. */
export function useNow(deadline: number): number {
  const [now, setNow] = useState(() => performance.now());
  useEffect(() => {
    const untilTurn = (((deadline - performance.now()) % 1000) + 1000) % 1000;
    const timer = setTimeout(() => setNow(performance.now()), untilTurn + 20);
    return () => clearTimeout(timer);
  }, [deadline, now]);
  return now;
}
