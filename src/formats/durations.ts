const unitSeconds = [365 * 86_400, 30 * 86_400, 7 * 86_400, 86_400, 3600, 60, 1];
const amounts = (units: string) => [...units].map((unit) => `(?:([\\d.]{1,30})${unit})?`).join('');
const isoDuration = new RegExp(`^P${amounts('YMWD')}(?:T${amounts('HMS')})?$`, 'i');

/** The seconds in an ISO 8601 duration such as `PT1H2M3.5S`. */
export function isoSeconds(text = ''): number | undefined {
  const parts = isoDuration.exec(text.trim().replace(',', '.'))?.slice(1);
  const seconds = parts?.reduce((sum, part, at) => sum + Number(part ?? 0) * (unitSeconds[at] ?? 0), 0);
  return Number.isFinite(seconds) ? seconds : undefined;
}

/** Seconds from "580.5", "09:40", "1:02:03" or ISO 8601's "PT1H2M3S". */
export function secondsOf(value: unknown): number | undefined {
  const text = String(value ?? '').trim();
  return (isoSeconds(text) ?? text.split(':').reduce((total, part) => total * 60 + Number(part), 0)) || undefined;
}
