/**
 * For the built-in router. With glibc each of V8's compiler threads would get a heap of its own, and keep what it has
 * freed there. Only whoever starts the process can change that.
 */
export const ROUTER_ENVIRONMENT = { MALLOC_ARENA_MAX: '1' } as const;

export const ROUTER_ASSIGNMENTS: readonly string[] = Object.entries(ROUTER_ENVIRONMENT).map((pair) => pair.join('='));
