/** A provider is down, slow or wrong. The message completes "…, because", and is safe to show and log. */
export class ProviderError extends Error {}
