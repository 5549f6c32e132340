package disk

// OpenBackend opens the back end alone: without a seal, and without upkeep.
var OpenBackend = open
