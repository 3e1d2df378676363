import 'reflect-metadata';
import { setFlagsFromString } from 'node:v8';
import { run } from './cli';

// Where memory is plentiful, V8 lets the heap grow to four times its live size between collections.
setFlagsFromString('--heap-growing-percent=25');

void run(process.argv);
