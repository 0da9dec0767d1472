import { workerData } from 'node:worker_threads';
import { serve } from 'millrace/workers';

serve(workerData ? await import(workerData) : {});
