/** The user closed a prompt that an action was waiting for. There is nothing to tell them. */
export class Cancelled extends Error {}
