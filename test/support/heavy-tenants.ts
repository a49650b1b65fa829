/** Ways for one tenant to be a burden, for the tests and the benchmark. The strings are bodies of wrappers for the site's commands. */

/** 20 generations of 100 jobs, each depending on the whole generation before. The first is suspended. */
export function pipeline() {
  const generation = (number) => Array.from({ length: 100 }, (_, at) => `g${number}-${at}`);
  return Array.from({ length: 20 }, (_, number) =>
    generation(number).map((name) => ({
      name,
      spec: {
        script: 'true',
        ...(number === 0
          ? { suspend: true }
          : { dependsOn: generation(number - 1).map((other) => ({ name: other })) }),
      },
    })),
  ).flat();
}

/** sacct, with 700,000 steps, about 90 MB, for each job whose id is a file's name in the wrapper's directory. */
export const MANY_STEPS = String.raw`$real "$@" || exit
[[ $* != *--allocations* && $* =~ --jobs=([0-9,]+) ]] || exit 0
for id in $(tr , ' ' <<<"$BASH_REMATCH" | cut -d= -f2); do
  [ ! -e $here/$id ] || yes "$id.1|COMPLETED|0:0|1797750000|1797750000|1797750001|1||||n1|cpu=1,mem=1000M,node=1,billing=1,energy=0|1024|00:00.010||" | tr '|' '\037' | head -n 700000
done`;

/** Any command, which doesn't answer while the wrapper's directory has the file `hang`. */
export const HANGS = `trap 'touch $here/timed-out; exit 1' TERM
while [ -e $here/hang ]; do touch $here/hanging; sleep 0.2; done
exec $real "$@"`;

/** tar, which sends nothing while the directory that it is in has the file `slow`. */
export const SLOW_TAR = 'while [ -e slow ]; do touch $here/sending.$$; sleep 0.2; done; exec $real "$@"';
