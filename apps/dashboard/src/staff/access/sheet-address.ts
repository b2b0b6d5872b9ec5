/** Whether an address, with or without its scheme, leads each reader to their own machine. */
export function isLoopback(address: string): boolean {
  const text = address.trim();
  try {
    const { hostname } = new URL(/^\w+:\/\//.test(text) ? text : `http://${text}`);
    return /(^|\.)localhost\.?$|^(127(\.\d+){3}|0\.0\.0\.0)$|^\[::(1|ffff:7f\w\w:\w+)?\]$/.test(hostname);
  } catch {
    return false;
  }
}
