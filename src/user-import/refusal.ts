/**
 * Why one row cannot be imported. The message never quotes a value: in a row whose cells have
 * shifted, any of them could be a hash.
 */
export class Refusal extends Error {}
