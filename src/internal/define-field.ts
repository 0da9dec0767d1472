/** Defines an own property. A plain assignment would call an inherited setter, or throw if the prototype is frozen. */
export function defineField(object: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}
