/** Keeps the recent results of a pure function of a number or a short string. */
export function memoized<Key, Value>(compute: (key: Key) => Value, most = 4096): (key: Key) => Value {
  const results = new Map<Key, Value>();
  return (key) => {
    const known = results.get(key);
    if (known !== undefined) return known;
    if (results.size >= most) results.clear();
    const value = compute(key);
    results.set(key, value);
    return value;
  };
}
