// Selects a batch, then runs a sweep of budgets as a job and watches it.
//
//     npm install && node client.js HOST:PORT
//
// ROBUSTFAB_TOKEN is a bearer token. ROBUSTFAB_TLS_CA is a PEM file, and turns TLS on.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const address = process.argv[2] ?? "127.0.0.1:50051";
const { ROBUSTFAB_TOKEN: token, ROBUSTFAB_TLS_CA: ca } = process.env;

const definition = protoLoader.loadSync(["robustfab/v1/batching.proto", "robustfab/v1/jobs.proto"], {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  enums: String,
  defaults: true,
});
const { BatchingService, JobService } = grpc.loadPackageDefinition(definition).robustfab.v1;

const credentials = ca
  ? grpc.credentials.createSsl(readFileSync(ca))
  : grpc.credentials.createInsecure();
// A large plan is more than the 4 MiB that gRPC accepts by default.
const settings = { "grpc.max_receive_message_length": -1 };
const batching = new BatchingService(address, credentials, settings);
const jobs = new JobService(address, credentials, settings);

const metadata = new grpc.Metadata();
if (token) metadata.set("authorization", `Bearer ${token}`);

function call(service, method, request) {
  const deadline = Date.now() + 40_000;
  return new Promise((resolve, reject) =>
    service[method](request, metadata, { deadline }, (error, reply) =>
      error ? reject(error) : resolve(reply),
    ),
  );
}

const { problem, budget } = JSON.parse(
  readFileSync(new URL("../batch_shift.json", import.meta.url), "utf8"),
);

async function selectBatch() {
  const { termination, batch } = await call(batching, "SelectBatch", { problem, budget });
  console.log(termination.detail);
  if (batch) console.log(`Run ${batch.order_ids.join(", ")}: weight ${batch.weight}`);
}

async function sweepAsJob() {
  // With an id of our own, submitting again after a lost reply cannot make a second job.
  const job_id = randomUUID();
  const budgets = [0, 1, 2].map((per_tool) => ({ per_tool }));
  let { job } = await call(jobs, "SubmitJob", { job_id, sweep_batch: { problem, budgets } });
  for await ({ job } of jobs.WatchJob({ job_id }, metadata)) {
    console.log(`Job ${job.id}: ${job.state}`);
  }
  if (job.state !== "JOB_STATE_SUCCEEDED") throw new Error(job.error?.message ?? job.state);
  for (const { budget, batch } of job.sweep_batch.steps) {
    console.log(`Budget ${budget.per_tool}: weight ${batch?.weight ?? "none"}`);
  }
}

try {
  await selectBatch();
  await sweepAsJob();
} catch (error) {
  const [requestId] = error.metadata?.get("x-request-id") ?? [];
  console.error(error.message + (requestId ? ` (request ${requestId})` : ""));
  process.exitCode = 1;
} finally {
  batching.close();
  jobs.close();
}
