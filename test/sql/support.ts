import type { Client } from '../support/gateway.js';

const PLAN = 'plan { table columns access statements pushedFilters gatewayFilters limit keysFrom }';

const operation = (selection: string) =>
  `query ($text: String!, $params: [Json], $first: Int, $maxAge: Int) {
    sql(text: $text, params: $params, first: $first, maxAge: $maxAge) { ${selection} }
  }`;

export interface Options {
  params?: unknown[];
  first?: number;
  maxAge?: number;
}

/** The `sql` field, as one client calls it. */
export function sqlOf(client: () => Client) {
  const select = async (selection: string, text: string, options?: Options) => {
    const { data, errors, extensions } = await client().request(operation(selection), { text, ...options });
    if (errors) throw new Error(`${errors[0].message}\n${text}`);
    return { ...data.sql, cost: extensions?.cost };
  };
  return {
    /** All that there is to select, and the cost. */
    run: (text: string, options?: Options) => select(`columns { name type } rows truncated ${PLAN}`, text, options),
    rows: async (text: string, options?: Options): Promise<any[][]> => (await select('rows', text, options)).rows,
    plan: (text: string, options?: Options) => select(PLAN, text, options),
    error: (text: string, options?: Options) => client().error(operation('rows'), { text, ...options }),
  };
}
