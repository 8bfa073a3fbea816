/**
 * What a column such as `writetime(price)` tells of a cell. An export writes the moment of `expiry`, which stays true
 * however long the file lies. DSBulk writes the seconds left, as `ttl`.
 */
export type TimeRole = 'writetime' | 'expiry' | 'ttl';

export const timeColumnName = (role: TimeRole, column: string): string => `${role}(${column})`;

export function parseTimeColumn(name: string): { role: TimeRole; column: string } | undefined {
  const [, role, column] = /^\s*(writetime|expiry|ttl)\((.+)\)\s*$/is.exec(name) ?? [];
  return role && column ? { role: role.toLowerCase() as TimeRole, column } : undefined;
}
