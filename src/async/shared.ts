/** Those who ask for one key at the same time share one call. Nothing is kept after it. */
export class Shared<T> {
  private readonly running = new Map<string, Promise<T>>();

  get(key: string, call: () => Promise<T>): Promise<T> {
    const result = this.running.get(key) ?? call().finally(() => this.running.delete(key));
    this.running.set(key, result);
    return result;
  }
}
