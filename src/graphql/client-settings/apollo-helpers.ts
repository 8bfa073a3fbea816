/** The part of the module for Apollo Client that is the same for every schema. It runs in the client. */
export const APOLLO_HELPERS = `
/** Keys a row by the first choice of fields that was selected whole, with no null. With none, the row is stored inside its parent. */
const keyedBy =
  (...choices) =>
  (_, { readField }) =>
    choices.find((fields) => fields.every((field) => readField(field) != null)) ?? false;

const PAGING = ['first', 'after', 'last', 'before'];
const LISTS = ['nodes', 'edges'];

const startOf = (args) => JSON.stringify(PAGING.map((name) => args?.[name] ?? null));
const isPlain = (value) => typeof value === 'object' && value !== null && !Array.isArray(value) && !value.__ref;

/** Keeps what other queries selected, such as other aggregates. */
function overlay(old, fresh) {
  if (!isPlain(old) || !isPlain(fresh)) return fresh;
  return { ...old, ...Object.fromEntries(Object.keys(fresh).map((key) => [key, overlay(old[key], fresh[key])])) };
}

/** The list with the page after or before it, if the page's cursor says that it belongs there. */
function extend(list, page, { after, before }) {
  const { pageInfo, edges } = list;
  const follows = after != null && after === (pageInfo?.endCursor ?? edges?.at(-1)?.cursor);
  const precedes = before != null && before === (pageInfo?.startCursor ?? edges?.[0]?.cursor);
  if (!follows && !precedes) return undefined;
  const joined = overlay(list, page);
  const idOf = (item) => item.__ref ?? item.node?.__ref;
  for (const name of LISTS.filter((one) => list[one] || page[one])) {
    if (!list[name] || !page[name]) {
      delete joined[name];
      continue;
    }
    // A row whose place in the order has changed comes twice.
    const moved = new Set(page[name].map(idOf).filter(Boolean));
    const kept = list[name].filter((item) => !moved.has(idOf(item)));
    joined[name] = follows ? [...kept, ...page[name]] : [...page[name], ...kept];
  }
  if (pageInfo) {
    const [cursor, ...farEnd] = follows
      ? ['endCursor', 'startCursor', 'hasPreviousPage']
      : ['startCursor', 'endCursor', 'hasNextPage'];
    const unchanged = [...farEnd, ...(page.pageInfo?.[cursor] === null ? [cursor] : [])];
    joined.pageInfo = { ...joined.pageInfo };
    for (const key of unchanged) {
      if (key in pageInfo) joined.pageInfo[key] = pageInfo[key];
      else delete joined.pageInfo[key];
    }
  }
  return joined;
}

/** Keeps a list for each place that a query starts from. A page is added to the lists that it continues. */
const connection = () => ({
  keyArgs: ['filter', 'orderBy', 'nearest', 'consistency'],
  read: (lists, { args }) => lists?.[startOf(args)]?.list,
  merge(lists, page, { args }) {
    const merged = { ...lists };
    for (const [start, { list }] of Object.entries(merged)) {
      const longer = extend(list, page, args ?? {});
      if (longer) merged[start] = { list: longer, extended: true };
    }
    const own = lists?.[startOf(args)];
    // A first page that is fetched anew starts its list again.
    const restarts = own?.extended && [...LISTS, 'pageInfo'].some((name) => name in page);
    merged[startOf(args)] = restarts ? { list: page } : { ...own, list: overlay(own?.list, page) };
    return merged;
  },
});
`;
