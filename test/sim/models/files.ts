const jobOf = (directory) => directory.slice(0, directory.lastIndexOf('/') + 1);

/**
 * A shared file system, as directories of attempts with their files. What a compute node writes reaches the login
 * node only after `lagMs`, each file by itself.
 */
export class Files {
  readonly directories = new Map();
  /** Markers, by path, with the time from which each is seen. */
  readonly markers = new Map();
  private readonly tombstones = new Map();
  lagMs = () => 0;

  constructor(private readonly time) {}

  /** From the login node. */
  stage(directory, files) {
    const known = this.directories.get(directory) ?? new Map();
    for (const [name, content] of files) known.set(name, { content, from: 0 });
    this.directories.set(directory, known);
  }

  /** From a compute node. Nothing is written in a directory that is gone. */
  write(directory, name, content, lagMs = this.lagMs()) {
    const files = this.directories.get(directory);
    files?.set(name, { content, from: this.time.now + lagMs });
  }

  /** What the file server has. */
  truth(directory, name) {
    return this.directories.get(directory)?.get(name)?.content;
  }

  /** What the login node sees. */
  read(directory, name) {
    const file = this.directories.get(directory)?.get(name);
    return file && file.from <= this.time.now ? file.content : undefined;
  }

  list(directory, prefix) {
    const names = [...(this.directories.get(directory)?.keys() ?? [])];
    return names.filter((name) => name.startsWith(prefix) && this.read(directory, name) !== undefined).sort();
  }

  isVoid(directory, seconds) {
    return this.tombstones.get(jobOf(directory)) >= seconds;
  }

  voidUpTo(directory, seconds) {
    this.tombstones.set(jobOf(directory), seconds);
  }

  prune(directory, names) {
    if (this.read(directory, 'claim')) for (const name of names) this.directories.get(directory).delete(name);
  }

  /** All the attempts of one job under one workDir. */
  removeJob(directory) {
    const job = jobOf(directory);
    this.voidUpTo(directory, this.time.seconds);
    for (let attempt = 1; attempt <= 10; attempt++) this.directories.delete(job + attempt);
  }
}
