openapi: 3.1.0
info:
  title: inventory-gateway
  version: 0.1.0
  description: |
    Upserts record sets into FOLIO inventory. A record set is an instance with its holdings, items and relations.

    Records take any property of FOLIO's storage schemas; only those that the gateway reads are listed here.
    A body may be gzipped, and may be UTF-8, UTF-16 or in the `charset` that its `Content-Type` names.
  license: { name: Apache-2.0, identifier: Apache-2.0 }
tags:
  - { name: By HRID, description: One library's catalogue. Every record is found by its HRID. }
  - { name: By match key, description: A shared index. Libraries meet on one instance and keep their own holdings. }
  - { name: By match key and HRID, description: "A shared index in which holdings and items need an HRID, and are found by it." }
  - { name: Import steps, description: The XML import's stylesheets and their order. The import needs PostgreSQL. }
  - { name: Import channels, description: A channel has a queue of XML files and one transformation. }
  - { name: Import jobs, description: A job is one unbroken run over a channel's queue. }
  - { name: Tenants, description: FOLIO's tenant API. It sets up the XML import's tables. }
  - { name: Operations, description: These need no tenant. }

paths:
  /inventory-upsert-hrid:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    put:
      tags: [By HRID]
      operationId: upsertByHrid
      summary: Upsert one record set
      parameters:
        - $ref: "#/components/parameters/WriteUnchanged"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/RecordSet" }
      responses:
        "200": { $ref: "#/components/responses/Upserted" }
        "207": { $ref: "#/components/responses/UpsertedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Invalid" }
        default: { $ref: "#/components/responses/Outage" }
    delete:
      tags: [By HRID]
      operationId: deleteByHrid
      summary: Delete an instance with its holdings, items and relations
      parameters:
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/Delete" }
      responses:
        "200": { $ref: "#/components/responses/Deleted" }
        "207": { $ref: "#/components/responses/DeletedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NothingToDelete" }
        "422": { $ref: "#/components/responses/Invalid" }
        default: { $ref: "#/components/responses/Outage" }
  /inventory-batch-upsert-hrid:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    put:
      tags: [By HRID]
      operationId: upsertBatchByHrid
      summary: Upsert a batch of record sets
      parameters:
        - $ref: "#/components/parameters/WriteUnchanged"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/Batch" }
      responses:
        "200": { $ref: "#/components/responses/Upserted" }
        "207": { $ref: "#/components/responses/UpsertedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        default: { $ref: "#/components/responses/Outage" }
  /inventory-upsert-hrid/fetch/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Id"
    get:
      tags: [By HRID]
      operationId: fetchByHrid
      summary: Fetch a record set
      responses:
        "200": { $ref: "#/components/responses/Fetched" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/FetchFailed" }
        "500": { $ref: "#/components/responses/FetchFailed" }
  /shared-inventory-upsert-matchkey:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    put:
      tags: [By match key]
      operationId: upsertByMatchKey
      summary: Upsert one record set
      parameters:
        - $ref: "#/components/parameters/WriteUnchanged"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/SharedRecordSet" }
      responses:
        "200": { $ref: "#/components/responses/Upserted" }
        "207": { $ref: "#/components/responses/UpsertedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Invalid" }
        default: { $ref: "#/components/responses/Outage" }
    delete:
      tags: [By match key]
      operationId: deleteByMatchKey
      summary: Withdraw a library's record
      parameters:
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/SharedDelete" }
      responses:
        "200": { $ref: "#/components/responses/Deleted" }
        "207": { $ref: "#/components/responses/DeletedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NothingToDelete" }
        "422": { $ref: "#/components/responses/Invalid" }
        default: { $ref: "#/components/responses/Outage" }
  /shared-inventory-batch-upsert-matchkey:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    put:
      tags: [By match key]
      operationId: upsertBatchByMatchKey
      summary: Upsert a batch of record sets
      parameters:
        - $ref: "#/components/parameters/WriteUnchanged"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/SharedBatch" }
      responses:
        "200": { $ref: "#/components/responses/Upserted" }
        "207": { $ref: "#/components/responses/UpsertedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        default: { $ref: "#/components/responses/Outage" }
  /shared-inventory-upsert-matchkey/fetch/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Id"
    get:
      tags: [By match key]
      operationId: fetchByMatchKey
      summary: Fetch a record set
      responses:
        "200": { $ref: "#/components/responses/Fetched" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/FetchFailed" }
        "500": { $ref: "#/components/responses/FetchFailed" }
  /shared-inventory-upsert-matchkey-and-hrid:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    put:
      tags: [By match key and HRID]
      operationId: upsertByMatchKeyAndHrid
      summary: Upsert one record set
      parameters:
        - $ref: "#/components/parameters/WriteUnchanged"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/SharedRecordSet" }
      responses:
        "200": { $ref: "#/components/responses/Upserted" }
        "207": { $ref: "#/components/responses/UpsertedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Invalid" }
        default: { $ref: "#/components/responses/Outage" }
    delete:
      tags: [By match key and HRID]
      operationId: deleteByMatchKeyAndHrid
      summary: Withdraw a library's record
      parameters:
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/SharedDelete" }
      responses:
        "200": { $ref: "#/components/responses/Deleted" }
        "207": { $ref: "#/components/responses/DeletedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NothingToDelete" }
        "422": { $ref: "#/components/responses/Invalid" }
        default: { $ref: "#/components/responses/Outage" }
  /shared-inventory-batch-upsert-matchkey-and-hrid:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    put:
      tags: [By match key and HRID]
      operationId: upsertBatchByMatchKeyAndHrid
      summary: Upsert a batch of record sets
      parameters:
        - $ref: "#/components/parameters/WriteUnchanged"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/ListChanges"
        - $ref: "#/components/parameters/AuthorityControl"
      requestBody: { $ref: "#/components/requestBodies/SharedBatch" }
      responses:
        "200": { $ref: "#/components/responses/Upserted" }
        "207": { $ref: "#/components/responses/UpsertedInPart" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        default: { $ref: "#/components/responses/Outage" }
  /shared-inventory-upsert-matchkey-and-hrid/fetch/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Id"
    get:
      tags: [By match key and HRID]
      operationId: fetchByMatchKeyAndHrid
      summary: Fetch a record set
      responses:
        "200": { $ref: "#/components/responses/Fetched" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/FetchFailed" }
        "500": { $ref: "#/components/responses/FetchFailed" }
  /inventory-import/steps:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    get:
      tags: [Import steps]
      operationId: listSteps
      summary: List steps
      parameters:
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/Offset"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: One page, and the number of all that match.
          content: { application/json: { schema: { $ref: "#/components/schemas/Steps" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    post:
      tags: [Import steps]
      operationId: addStep
      summary: Add a step
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Step" } } } }
      responses:
        "201":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Step" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/steps/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Import steps]
      operationId: readStep
      summary: Read a step
      responses:
        "200":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Step" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    put:
      tags: [Import steps]
      operationId: replaceStep
      summary: Replace a step
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Step" } } } }
      responses:
        "204": { $ref: "#/components/responses/Nothing" }
        default: { $ref: "#/components/responses/ImportProblem" }
    delete:
      tags: [Import steps]
      operationId: deleteStep
      summary: Delete a step
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/steps/{id}/script:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Import steps]
      operationId: readScript
      summary: Read a step's stylesheet
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
    put:
      tags: [Import steps]
      operationId: replaceScript
      summary: Replace a step's stylesheet
      requestBody: { $ref: "#/components/requestBodies/Xml" }
      responses:
        "204": { $ref: "#/components/responses/Nothing" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/transformations:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    get:
      tags: [Import steps]
      operationId: listTransformations
      summary: List transformations
      parameters:
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/Offset"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: One page, and the number of all that match.
          content: { application/json: { schema: { $ref: "#/components/schemas/Transformations" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    post:
      tags: [Import steps]
      operationId: addTransformation
      summary: Add a transformation
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Transformation" } } } }
      responses:
        "201":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Transformation" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/transformations/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Import steps]
      operationId: readTransformation
      summary: Read a transformation
      responses:
        "200":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Transformation" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    put:
      tags: [Import steps]
      operationId: replaceTransformation
      summary: Replace a transformation
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Transformation" } } } }
      responses:
        "204": { $ref: "#/components/responses/Nothing" }
        default: { $ref: "#/components/responses/ImportProblem" }
    delete:
      tags: [Import steps]
      operationId: deleteTransformation
      summary: Delete a transformation
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/tsas:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    get:
      tags: [Import steps]
      operationId: listAssociations
      summary: List the places of steps
      parameters:
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/Offset"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: One page, and the number of all that match.
          content: { application/json: { schema: { $ref: "#/components/schemas/Associations" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    post:
      tags: [Import steps]
      operationId: addAssociation
      summary: Add a step's place in a transformation
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Association" } } } }
      responses:
        "201": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/tsas/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Import steps]
      operationId: readAssociation
      summary: Read a step's place in a transformation
      responses:
        "200":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Association" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    put:
      tags: [Import steps]
      operationId: replaceAssociation
      summary: Replace a step's place in a transformation
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Association" } } } }
      responses:
        "204": { $ref: "#/components/responses/Nothing" }
        default: { $ref: "#/components/responses/ImportProblem" }
    delete:
      tags: [Import steps]
      operationId: deleteAssociation
      summary: Delete a step's place in a transformation
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    get:
      tags: [Import channels]
      operationId: listChannels
      summary: List channels
      parameters:
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/Offset"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: One page, and the number of all that match.
          content: { application/json: { schema: { $ref: "#/components/schemas/Channels" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    post:
      tags: [Import channels]
      operationId: addChannel
      summary: Add a channel
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Channel" } } } }
      responses:
        "201":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Channel" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Import channels]
      operationId: readChannel
      summary: Read a channel
      responses:
        "200":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Channel" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    put:
      tags: [Import channels]
      operationId: replaceChannel
      summary: Replace a channel
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Channel" } } } }
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
    delete:
      tags: [Import channels]
      operationId: deleteChannel
      summary: Delete a channel with its queue
      parameters:
        - { name: force, in: query, schema: { type: boolean }, description: "Delete its jobs too. Without it, a channel that has jobs stays." }
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/upload:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: upload
      summary: Queue a file
      description: A channel that has a `harvestUrl` is harvested first. One that is not enabled answers 403.
      parameters:
        - { name: filename, in: query, schema: { type: string, maxLength: 255 }, description: A waiting file of this name is replaced. }
      requestBody: { $ref: "#/components/requestBodies/Xml" }
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/harvest:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: harvest
      summary: Queue the new files at the channel's harvestUrl
      parameters:
        - { name: skip, in: query, schema: { type: string }, description: The name of a file to pass over for good. }
      description: The answer is 403 if the channel is not enabled, 422 if it has no URL, and 400 if a fetch fails.
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/try-transformation:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: tryTransformation
      summary: Show what the channel makes of a file, and store nothing
      parameters:
        - { name: output, in: query, schema: { enum: [json, xml] }, description: The form of the first record. }
        - { name: dryRun, in: query, schema: { type: boolean }, description: "Compare the whole file with storage, and list each change." }
      requestBody: { $ref: "#/components/requestBodies/Xml" }
      responses:
        "200":
          description: The first record as text, or the preview of a dry run.
          content:
            text/plain: { schema: { type: string } }
            application/json: { schema: { $ref: "#/components/schemas/Preview" } }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/commission:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: commission
      summary: Enable the channel
      parameters:
        - $ref: "#/components/parameters/RetainQueue"
        - $ref: "#/components/parameters/Listening"
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/decommission:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: decommission
      summary: Disable the channel
      parameters:
        - $ref: "#/components/parameters/RetainQueue"
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/listen:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: listen
      summary: Import the files that wait
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/no-listen:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: noListen
      summary: Finish the file in process, and let the others wait
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/init-queue:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import channels]
      operationId: initQueue
      summary: Empty the queue
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/pause-job:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import jobs]
      operationId: pauseJob
      summary: Pause the running job
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/channels/{id}/resume-job:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Channel"
    post:
      tags: [Import jobs]
      operationId: resumeJob
      summary: Resume the paused job
      parameters:
        - { name: skipCurrentFile, in: query, schema: { type: boolean }, description: "Drop the rest of the file in process." }
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/recover-interrupted-channels:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    post:
      tags: [Import channels]
      operationId: recoverChannels
      summary: Give this request's token to all enabled channels
      parameters:
        - $ref: "#/components/parameters/Listening"
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/import-jobs:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    get:
      tags: [Import jobs]
      operationId: listJobs
      summary: List jobs
      parameters:
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/Offset"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/Until"
      responses:
        "200":
          description: One page, and the number of all that match.
          content: { application/json: { schema: { $ref: "#/components/schemas/Jobs" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    post:
      tags: [Import jobs]
      operationId: addJob
      summary: Add a job
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Job" } } } }
      responses:
        "201":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Job" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/import-jobs/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Import jobs]
      operationId: readJob
      summary: Read a job
      responses:
        "200":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/Job" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    delete:
      tags: [Import jobs]
      operationId: deleteJob
      summary: Delete a job with its log and failed records
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/job-logs:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    get:
      tags: [Import jobs]
      operationId: listLogLines
      summary: List log lines
      parameters:
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/Offset"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/Until"
      responses:
        "200":
          description: One page. With `Accept` set to `text/plain`, a line for each entry.
          content:
            application/json: { schema: { $ref: "#/components/schemas/LogLines" } }
            text/plain: { schema: { type: string } }
        default: { $ref: "#/components/responses/ImportProblem" }
    post:
      tags: [Import jobs]
      operationId: addLogLines
      summary: Add log lines
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/LogLines" } } } }
      responses:
        "201": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/failed-records:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    get:
      tags: [Import jobs]
      operationId: listFailedRecords
      summary: List failed records
      parameters:
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/Offset"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/Until"
      responses:
        "200":
          description: One page, and the number of all that match.
          content: { application/json: { schema: { $ref: "#/components/schemas/FailedRecords" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    post:
      tags: [Import jobs]
      operationId: addFailedRecords
      summary: Add failed records
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/FailedRecords" } } } }
      responses:
        "201": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/failed-records/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Import jobs]
      operationId: readFailedRecord
      summary: Read a failed record
      responses:
        "200":
          description: As it is stored.
          content: { application/json: { schema: { $ref: "#/components/schemas/FailedRecord" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    delete:
      tags: [Import jobs]
      operationId: deleteFailedRecord
      summary: Delete a failed record
      responses:
        "200": { $ref: "#/components/responses/Text" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /inventory-import/purge-aged-logs:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    post:
      tags: [Import jobs]
      operationId: purgeAgedLogs
      summary: Delete the jobs that are past their age
      description: FOLIO's timer calls it each night.
      responses:
        "204": { $ref: "#/components/responses/Nothing" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /_/tenant:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
    post:
      tags: [Tenants]
      operationId: changeTenant
      summary: Enable, disable or purge a tenant
      description: The answer is 204 for disabling and purging, and whenever the gateway has no database.
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/TenantChange" } } } }
      responses:
        "201":
          description: The tables are ready.
          content: { application/json: { schema: { $ref: "#/components/schemas/TenantJob" } } }
        "204": { $ref: "#/components/responses/Nothing" }
        default: { $ref: "#/components/responses/ImportProblem" }
  /_/tenant/{id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Url"
      - $ref: "#/components/parameters/Token"
      - $ref: "#/components/parameters/Uuid"
    get:
      tags: [Tenants]
      operationId: readTenantJob
      summary: Read a tenant job
      responses:
        "200":
          description: It is always complete.
          content: { application/json: { schema: { $ref: "#/components/schemas/TenantJob" } } }
        default: { $ref: "#/components/responses/ImportProblem" }
    delete:
      tags: [Tenants]
      operationId: deleteTenantJob
      summary: Delete a tenant job
      responses:
        "204": { $ref: "#/components/responses/Nothing" }
        default: { $ref: "#/components/responses/ImportProblem" }

  /admin/health:
    get:
      tags: [Operations]
      operationId: health
      summary: Whether the process is alive
      responses:
        "200": { $ref: "#/components/responses/Status" }
  /admin/ready:
    get:
      tags: [Operations]
      operationId: ready
      summary: Whether it is not stopping, and its storage answers
      responses:
        "200": { $ref: "#/components/responses/Status" }
        "503": { $ref: "#/components/responses/Status" }
  /admin/metrics:
    get:
      tags: [Operations]
      operationId: metrics
      summary: Metrics for Prometheus
      responses:
        "200":
          description: The OpenMetrics text format
          content: { application/openmetrics-text: { schema: { type: string } } }

components:
  parameters:
    Tenant:
      name: X-Okapi-Tenant
      in: header
      description: Required, unless the gateway has a default tenant. On embedded storage that is `local`.
      schema: { type: string, pattern: "^[_a-z][_a-z0-9]*$" }
    Url:
      name: X-Okapi-Url
      in: header
      description: Where storage is. Required under `--okapi`, where Okapi or the sidecar sets it.
      schema: { type: string }
    Token:
      name: X-Okapi-Token
      in: header
      description: Passed on to storage. The cookie `folioAccessToken` serves too.
      schema: { type: string }
    WriteUnchanged:
      name: writeUnchanged
      in: query
      description: Write records even if they have not changed.
      schema: { type: boolean }
    DryRun:
      name: dryRun
      in: query
      description: Write nothing. The reply is what a real run would give, and lists each change.
      schema: { type: boolean }
    ListChanges:
      name: listChanges
      in: query
      description: List each change of a real run too.
      schema: { type: boolean }
    AuthorityControl:
      name: authorityControl
      in: query
      description: Keep headings linked to authorities, unless a set says otherwise.
      schema: { type: boolean }
    Id:
      name: id
      in: path
      required: true
      description: The UUID or the HRID of an instance.
      schema: { type: string }
    Uuid: { name: id, in: path, required: true, schema: { type: string, format: uuid } }
    Channel: { name: id, in: path, required: true, description: A channel's id or tag., schema: { type: string } }
    Query: { name: query, in: query, description: CQL over the properties., schema: { type: string } }
    Offset: { name: offset, in: query, schema: { type: integer, minimum: 0 } }
    Limit:
      name: limit
      in: query
      description: By default 100 for log lines and failed records, and none for the rest. 0 only counts.
      schema: { type: integer, minimum: 0 }
    From: { name: from, in: query, description: The earliest `finished` or `timeStamp`., schema: { type: string } }
    Until: { name: until, in: query, description: The latest `finished` or `timeStamp`., schema: { type: string } }
    RetainQueue: { name: retainQueue, in: query, description: Without it the queue is emptied., schema: { type: boolean } }
    Listening: { name: listening, in: query, description: Sets the channel's `listening`., schema: { type: boolean } }

  requestBodies:
    Xml:
      required: true
      description: Of any content type, up to 100 MiB. It may be gzipped.
      content: { application/xml: { schema: { type: string } } }
    RecordSet:
      required: true
      content: { application/json: { schema: { $ref: "#/components/schemas/RecordSet" } } }
    Batch:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [inventoryRecordSets]
            properties:
              inventoryRecordSets: { type: array, items: { $ref: "#/components/schemas/RecordSet" } }
              processing: { $ref: "#/components/schemas/Defaults" }
    Delete:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [hrid]
            properties:
              hrid: { type: string, examples: [bees] }
              processing: { $ref: "#/components/schemas/Processing" }
            examples: [{ hrid: bees }]
    SharedRecordSet:
      required: true
      content: { application/json: { schema: { $ref: "#/components/schemas/SharedRecordSet" } } }
    SharedBatch:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [inventoryRecordSets]
            properties:
              inventoryRecordSets: { type: array, items: { $ref: "#/components/schemas/SharedRecordSet" } }
              processing: { $ref: "#/components/schemas/Defaults" }
    SharedDelete:
      required: true
      content:
        application/json:
          schema:
            allOf: [{ $ref: "#/components/schemas/Contributor" }]
            required: [institutionId, identifierTypeId]
            oneOf: [{ required: [localIdentifier] }, { required: [oaiIdentifier] }]
            properties:
              processing: { $ref: "#/components/schemas/Processing" }

  responses:
    Upserted:
      description: Every record is in place.
      content: { application/json: { schema: { $ref: "#/components/schemas/UpsertReply" } } }
    UpsertedInPart:
      description: Some records failed, each with an entry in `errors`. The others are in place.
      content:
        application/json:
          schema: { allOf: [{ $ref: "#/components/schemas/UpsertReply" }], required: [errors] }
    Deleted:
      description: Deleted, except for protected records, which count as `SKIPPED`.
      content: { application/json: { schema: { $ref: "#/components/schemas/DeleteReply" } } }
    DeletedInPart:
      description: A record could not be deleted. The `message` of each error is that record's own report.
      content:
        application/json:
          schema: { allOf: [{ $ref: "#/components/schemas/DeleteReply" }], required: [errors] }
    NothingToDelete:
      description: No instance has that HRID or identifier.
      content: { application/json: { schema: { $ref: "#/components/schemas/ErrorReport" } } }
    Invalid:
      description: An HRID is missing or repeated, or a pattern could not be evaluated. Nothing was written.
      content: { application/json: { schema: { $ref: "#/components/schemas/ErrorReport" } } }
    Outage:
      description: |
        Storage failed (5xx), or would not serve the caller (400, 401, 403). It is safe to send the request again.
        If writing had begun, `metrics` and `errors` stand beside the report.
      content: { application/json: { schema: { $ref: "#/components/schemas/ErrorReport" } } }
    BadRequest:
      description: A header or the body is unusable. The text names the place. Nothing was written.
      content: { text/plain: { schema: { type: string } } }
    TooLarge:
      description: The body has too many bytes or record sets. Nothing was written.
      content: { text/plain: { schema: { type: string } } }
    Fetched:
      description: The stored records without their UUIDs, in a shape that can be sent back.
      content: { application/json: { schema: { $ref: "#/components/schemas/FetchedSet" } } }
    FetchFailed:
      description: There is no such instance (404), or storage failed (500). The body is plain text, labelled as JSON.
      content: { application/json: { schema: { type: string } } }
    Status:
      description: The state.
      content:
        application/json:
          schema:
            type: object
            required: [status]
            properties: { status: { enum: [UP, DOWN] }, reason: { type: string } }
    Text:
      description: Done. The text may be empty.
      content: { text/plain: { schema: { type: string } } }
    Nothing:
      description: Done.
    ImportProblem:
      description: |
        The text names the cause. 400 is for a bad request or a tenant that is not enabled, 404 for an unknown id or tag,
        409 for a queue that is meant for another storage, 413 for a file that is too large,
        and 503 for a database that is not set or cannot be reached.
      content: { text/plain: { schema: { type: string } } }

  schemas:
    RecordSet:
      description: A code or name may stand where storage needs the UUID of reference data.
      type: object
      anyOf:
        - { required: [instance], properties: { instance: { required: [hrid] } } }
        - { description: A partial set., required: [processing], properties: { processing: { required: [merge] } } }
      properties:
        instance: { $ref: "#/components/schemas/Instance" }
        holdingsRecords: { $ref: "#/components/schemas/HoldingsRecords" }
        authorities: { $ref: "#/components/schemas/LocalAuthorities" }
        instanceRelations: { $ref: "#/components/schemas/Relations" }
        processing: { $ref: "#/components/schemas/Processing" }
      examples:
        - instance: { hrid: bees, title: Keeping bees, source: EXAMPLE, instanceTypeId: 6312d172-f0cf-40f6-b27d-9fa8feaf332f }
          holdingsRecords: []
    SharedRecordSet:
      type: object
      required: [instance]
      properties:
        instance:
          allOf: [{ $ref: "#/components/schemas/Instance" }]
          properties:
            matchKey:
              description: A string is the key. Otherwise it is computed, with the title parts of an object if there is one.
              type: [string, object, "null"]
              properties:
                title: { type: [string, "null"] }
                remainder-of-title: { type: [string, "null"] }
                medium: { type: [string, "null"] }
                name-of-part-section-of-work: { type: [string, "null"] }
                number-of-part-section-of-work: { type: [string, "null"] }
                inclusive-dates: { type: [string, "null"] }
        holdingsRecords: { $ref: "#/components/schemas/HoldingsRecords" }
        authorities: { $ref: "#/components/schemas/LocalAuthorities" }
        processing:
          allOf: [{ $ref: "#/components/schemas/Processing" }, { $ref: "#/components/schemas/Contributor" }]
      examples:
        - instance: { title: Salt marshes, source: EXAMPLE, instanceTypeId: 6312d172-f0cf-40f6-b27d-9fa8feaf332f }
    Contributor:
      type: object
      properties:
        institutionId: { type: string, description: "In an upsert, it defaults to that of the first holdings' location." }
        identifierTypeId: { type: string }
        localIdentifier: { type: string, description: What the library calls its record. List it in `instance.identifiers` too. }
        oaiIdentifier: { type: [string, "null"], description: Its text after the last colon is the local identifier. }
    Instance:
      type: object
      properties:
        id: { $ref: "#/components/schemas/OwnId" }
        hrid: { type: string }
        contributors: { $ref: "#/components/schemas/Headings" }
        subjects: { $ref: "#/components/schemas/Headings" }
        series: { $ref: "#/components/schemas/Headings" }
        alternativeTitles: { $ref: "#/components/schemas/Headings" }
    Headings:
      type: [array, "null"]
      items:
        properties:
          authorityKey: { type: [string, "null"], description: The key of a local authority. }
          authorityNaturalId: { type: [string, "null"], description: "MARC's `$0`, bare, after a source such as `(DLC)`, or as a URL. Read under authority control." }
    LocalAuthorities:
      type: array
      items:
        description: With exactly one heading, such as `personalName` or `corporateName`.
        type: object
        required: [key]
        properties:
          key: { type: string, description: The same key always means the same authority. }
          naturalId: { type: [string, number, "null"], description: "Without it, the source file gives a number." }
          sourceFile:
            description: Found by its id or its code. With a code and a name, it is created if it is missing.
            type: object
            properties:
              id: { type: string, format: uuid }
              code: { type: string, pattern: "^[A-Za-z]{1,25}$" }
              name: { type: string }
              startNumber: { type: [integer, string], default: 1 }
    HoldingsRecords:
      description: Absent leaves holdings and items alone. Otherwise those not listed are deleted, unless protected.
      type: array
      items:
        type: object
        properties:
          id: { $ref: "#/components/schemas/OwnId" }
          hrid: { type: string, description: "Required, except by match key." }
          boundInto:
            description: In a fetch by HRID, the items of other titles that these holdings are bound into. A PUT ignores it.
            type: array
            items:
              type: object
              properties:
                hrid: { type: string }
                barcode: { type: string }
                instanceHrid: { type: string }
                title: { type: string }
          items:
            description: Absent is the same as empty.
            type: array
            items:
              type: object
              properties:
                id: { $ref: "#/components/schemas/OwnId" }
                hrid: { type: string, description: "Required, except by match key." }
                boundWithHoldings:
                  description: Other titles' holdings in the same volume. Absent leaves them alone. On the HRID routes only.
                  type: array
                  items: { type: object, properties: { hrid: { type: string } } }
    OwnId:
      description: The UUID for a new record. A stored record keeps its own.
      type: [string, "null"]
    Relations:
      description: An absent list is left alone. Otherwise stored relations that it lacks are deleted.
      type: object
      properties:
        parentInstances: { type: array, items: { $ref: "#/components/schemas/Relation" } }
        childInstances: { type: array, items: { $ref: "#/components/schemas/Relation" } }
        precedingTitles: { type: array, items: { $ref: "#/components/schemas/Relation" } }
        succeedingTitles: { type: array, items: { $ref: "#/components/schemas/Relation" } }
        unconnectedPrecedingTitles: { type: array, items: { $ref: "#/components/schemas/UnconnectedTitle" } }
        unconnectedSucceedingTitles: { type: array, items: { $ref: "#/components/schemas/UnconnectedTitle" } }
        siblings:
          type: array
          items:
            allOf: [{ $ref: "#/components/schemas/Relation" }]
            required: [instanceIdentifier, type]
            properties:
              type: { enum: [language, edition, other] }
              note: { type: [string, "null"], description: "Absent leaves it alone. `null` or an empty text removes it." }
              derived: { type: boolean, description: "In a fetch, a sibling's sibling. A PUT ignores the entry." }
    UnconnectedTitle:
      type: object
      properties:
        title: { type: string, description: Required for a new one. }
        hrid: { type: [string, "null"] }
        identifiers:
          type: array
          items:
            type: object
            required: [identifierTypeId, value]
            properties: { identifierTypeId: { type: string }, value: { type: string } }
    Relation:
      type: object
      properties:
        instanceIdentifier:
          type: object
          properties:
            hrid: { type: string, description: Wins over `uuid`. }
            uuid: { type: string }
        instanceRelationshipTypeId: { type: [string, "null"], description: Required for parents and children. }
        volume:
          description: For parents and children. Absent leaves it alone. `null` or an empty text removes it.
          type: [string, number, "null"]
        related:
          description: In a fetch, the other instance as it is now. A PUT ignores it.
          type: object
          properties:
            title: { type: string }
            hrid: { type: string }
            identifiers: { type: array, items: { type: object } }
            edition: { type: string, description: "Its `editions`, joined by semicolons." }
            year: { type: string, description: "From `dates.date1`, or else the first year in `publication`." }
        provisionalInstance:
          description: Created under the HRID if no instance has it.
          type: object
          required: [title, source, instanceTypeId]
    Defaults:
      description: Instructions for every set of the batch. A set's own instruction wins.
      allOf: [{ $ref: "#/components/schemas/Processing" }]
      properties: { institutionId: { type: string }, identifierTypeId: { type: string } }
    Processing:
      description: |
        Instructions for each kind of record. Other keys, such as `batchIndex`, are only echoed.
        One that resembles a key described here draws the warning `UNKNOWN_KEY`, and its set deletes nothing.
      type: object
      properties:
        merge: { type: [boolean, string], description: "Set what is given, keep what is omitted, and delete nothing. An id, an HRID or a barcode finds a record." }
        refuseStale: { type: [boolean, string], description: Refuse a set that would change a record whose `_version` has moved on. }
        instance:
          allOf: [{ $ref: "#/components/schemas/Instructions" }]
          properties:
            authorityControl: { type: [boolean, string], description: Keep headings linked to authorities. }
            keepGoverned: { type: [boolean, string], description: "Leave a consortium's copy, or an instance with a MARC record, as it is." }
            refuseUnrelated: { type: [boolean, string], description: Refuse the set if its HRID finds another title. }
        holdingsRecord:
          allOf: [{ $ref: "#/components/schemas/Instructions" }]
          properties:
            ownHridPrefix: { type: string, description: Only holdings whose HRID begins with this are deleted. }
        item:
          allOf: [{ $ref: "#/components/schemas/Instructions" }]
          properties:
            ownHridPrefix: { type: string, description: Only items whose HRID begins with this are deleted. }
            status:
              type: object
              properties:
                policy: { type: [string, "null"], examples: [retain, overwrite] }
                ifStatusWas:
                  description: The stored statuses to which the policy applies.
                  type: array
                  items: { type: object, required: [name], properties: { name: { type: string } } }
    Instructions:
      type: object
      properties:
        retainExistingValues:
          type: object
          properties:
            forOmittedProperties: { type: [boolean, string] }
            forTheseProperties: { type: array, items: { type: string } }
        retainOmittedRecord: { $ref: "#/components/schemas/Protection" }
        blockDeletion: { $ref: "#/components/schemas/Protection" }
        statisticalCoding:
          type: array
          items:
            type: object
            required: [if, becauseOf, setCode]
            properties:
              if: { const: deleteSkipped }
              becauseOf:
                enum:
                  - ITEM_STATUS
                  - ITEM_PATTERN_MATCH
                  - HOLDINGS_RECORD_PATTERN_MATCH
                  - INSTANCE_PATTERN_MATCH
                  - PO_LINE_REFERENCE
                  - PIECE_REFERENCE
                  - OPEN_LOAN
                  - OPEN_REQUEST
                  - COURSE_RESERVE
                  - BOUND_WITH
              setCode: { type: string }
    Protection:
      description: Keeps a stored record whose property matches a Java regular expression in full.
      type: object
      required: [ifField, matchesPattern]
      properties: { ifField: { type: string }, matchesPattern: { type: string } }

    FetchedSet:
      type: object
      required: [instance, holdingsRecords, instanceRelations]
      additionalProperties: false
      properties:
        instance: { $ref: "#/components/schemas/Instance" }
        holdingsRecords: { $ref: "#/components/schemas/HoldingsRecords" }
        instanceRelations:
          description: The shared routes give storage's rows under the two `existing…` keys instead.
          allOf: [{ $ref: "#/components/schemas/Relations" }]
          properties:
            existingParentChildRelations: { type: array, items: { type: object } }
            existingPrecedingSucceedingTitles: { type: array, items: { type: object } }
    UpsertReply:
      description: For a request of one set, its records are echoed as they went to storage.
      type: object
      required: [metrics, unchanged]
      additionalProperties: false
      properties:
        instance: { $ref: "#/components/schemas/Instance" }
        holdingsRecords: { $ref: "#/components/schemas/HoldingsRecords" }
        instanceRelations: { type: object, additionalProperties: { type: array, items: { type: object } } }
        processing: { type: [object, "null"] }
        metrics: { $ref: "#/components/schemas/Metrics" }
        boundWith: { $ref: "#/components/schemas/RelationCounts" }
        unchanged:
          description: How many of the completed updates needed no write.
          type: object
          required: [INSTANCE, HOLDINGS_RECORD, ITEM]
          properties: { INSTANCE: { type: integer }, HOLDINGS_RECORD: { type: integer }, ITEM: { type: integer } }
        errors: { $ref: "#/components/schemas/Errors" }
        warnings: { $ref: "#/components/schemas/Warnings" }
        authorityLinks: { $ref: "#/components/schemas/AuthorityLinks" }
        authorities:
          type: array
          items:
            type: object
            required: [key, id, naturalId]
            additionalProperties: false
            properties:
              key: { type: string }
              id: { type: string }
              naturalId: { type: [string, "null"], description: "`null` if a dry run would create it." }
        dryRun: { const: true }
        changes: { $ref: "#/components/schemas/Changes" }
    DeleteReply:
      type: object
      required: [metrics]
      additionalProperties: false
      properties:
        metrics: { $ref: "#/components/schemas/Metrics" }
        boundWith: { $ref: "#/components/schemas/RelationCounts" }
        errors: { $ref: "#/components/schemas/Errors" }
        warnings: { $ref: "#/components/schemas/Warnings" }
        authorityLinks: { $ref: "#/components/schemas/AuthorityLinks" }
        dryRun: { const: true }
        changes: { $ref: "#/components/schemas/Changes" }
    Metrics:
      type: object
      required: [INSTANCE, HOLDINGS_RECORD, ITEM]
      additionalProperties: false
      properties:
        INSTANCE: { $ref: "#/components/schemas/RecordCounts" }
        HOLDINGS_RECORD: { $ref: "#/components/schemas/RecordCounts" }
        ITEM: { $ref: "#/components/schemas/RecordCounts" }
        INSTANCE_RELATIONSHIP: { $ref: "#/components/schemas/RelationCounts" }
        INSTANCE_TITLE_SUCCESSION: { $ref: "#/components/schemas/RelationCounts" }
    RecordCounts:
      type: object
      required: [CREATE, UPDATE, DELETE]
      additionalProperties: false
      properties:
        CREATE: { $ref: "#/components/schemas/Counts" }
        UPDATE: { $ref: "#/components/schemas/Counts" }
        DELETE: { $ref: "#/components/schemas/Counts" }
    RelationCounts:
      description: Present only if something was counted.
      type: object
      required: [CREATE, DELETE]
      additionalProperties: false
      properties:
        CREATE: { $ref: "#/components/schemas/Counts" }
        DELETE: { $ref: "#/components/schemas/Counts" }
        PROVISIONAL_INSTANCE: { $ref: "#/components/schemas/Counts" }
    Counts:
      type: object
      required: [COMPLETED, FAILED, SKIPPED, PENDING]
      additionalProperties: false
      properties:
        COMPLETED: { type: integer }
        FAILED: { type: integer }
        SKIPPED: { type: integer, description: "Protected, held back, or under a refused new record." }
        PENDING: { type: integer, description: Not known to be done. Only beside an outage of storage or the authority module. }
    Errors:
      type: array
      minItems: 1
      items:
        allOf: [{ $ref: "#/components/schemas/ErrorReport" }]
        unevaluatedProperties: false
    ErrorReport:
      type: object
      required: [category, message, shortMessage, entityType, transaction, entity, statusCode, requestJson, details]
      properties:
        category: { enum: [VALIDATION, STORAGE] }
        message: { type: object, description: "Storage's own JSON, or text as `{\"errors\": [{\"message\": …}]}`." }
        shortMessage: { type: string }
        entityType: { type: string, description: "A key of `metrics`, `BOUND_WITH_PART`, `AUTHORITY`, `AUTHORITY_LINK`, or empty." }
        transaction: { enum: [CREATE, UPDATE, DELETE, GET, ""] }
        entity: { type: object, description: The record that failed. }
        statusCode: { type: integer, description: "Storage's status, 422 for validation, or 0 if storage gave no usable answer." }
        requestJson: { description: "The set as it was sent, with its `processing.batchIndex`." }
        details: { type: object }
        warnings: { $ref: "#/components/schemas/Warnings", description: Only where the report is the whole reply. }
    Warnings:
      type: array
      minItems: 1
      items:
        type: object
        required: [set, code, message]
        additionalProperties: false
        properties:
          set: { type: integer, description: "The position of the set in the request, from 0." }
          code:
            enum:
              - UNKNOWN_KEY
              - UNKNOWN_VALUE
              - INCOMPLETE_PROTECTION
              - CHECK_SKIPPED
              - GOVERNED_RECORD
              - STATUS_OVERWRITTEN
              - OWNER_ASSUMED
              - RECORD_IN_USE
              - SIDE_WRITE_REFUSED
              - DIFFERENT_TITLES_MERGED
              - IDENTIFIER_NOT_IN_INSTANCE
              - SECOND_MULTIPART_PARENT
              - RELATION_CYCLE
              - UNKNOWN_AUTHORITY
              - AMBIGUOUS_AUTHORITY
              - HEADING_REPLACED
              - VALUE_NOT_KEPT
              - STALE_VERSION
              - ROWS_DISAGREE
              - ZEROS_DROPPED
          message: { type: string }
    AuthorityLinks:
      type: array
      minItems: 1
      items:
        type: object
        required: [set, hrid, property, authorityId, action]
        additionalProperties: false
        properties:
          set: { type: integer }
          hrid: { type: [string, "null"], description: "`null` for a new instance whose HRID storage assigns." }
          matchKey: { type: string, description: That of such an instance. }
          property: { enum: [contributors, subjects, series, alternativeTitles, null] }
          authorityId: { type: [string, "null"], description: "`null` if the identifier could not be resolved." }
          naturalId: { type: string, description: "The authority's, or that identifier." }
          before: { type: string, description: The entry's text as it was stored. }
          after: { type: string, description: Its text now. }
          sent: { type: string, description: "The feed's text, if that is another." }
          action: { enum: [KEPT, LINKED, UNLINKED, FAILED] }
    Changes:
      description: Unchanged and refused records are left out.
      type: array
      items:
        type: object
        required: [set, entity, action, hrid, label, title, titleHrid]
        additionalProperties: false
        properties:
          set: { type: integer }
          entity: { type: string }
          action: { enum: [CREATE, UPDATE, DELETE, KEEP] }
          hrid: { type: [string, "null"] }
          label: { type: string, description: "A title, call number or barcode, or the two ends of a relation." }
          title: { type: [string, "null"], description: The title of the instance that the change belongs to. }
          titleHrid: { type: [string, "null"], description: "That instance's HRID. `null` in a dry run if storage would assign it." }
          reasons: { type: array, items: { type: string }, description: "Why it is kept, or written although the set does not change it." }
          properties:
            type: array
            items:
              type: object
              required: [name, before, after]
              additionalProperties: false
              properties:
                name: { type: string }
                before: { description: "`null` if absent." }
                after: { description: "`null` if absent." }
                beforeHrid: { type: string, description: The HRID of the record that the value refers to. }
                afterHrid: { type: string }
                beforeName: { description: The value with names in the place of the UUIDs of reference data. }
                afterName: { description: The same for the new value. }

    Step:
      type: object
      required: [name, script]
      properties:
        id: { type: string, format: uuid }
        name: { type: string, description: Unique. }
        description: { type: string }
        type: { enum: [XmlTransformStep] }
        script: { type: string, description: An XSLT 1.0 or 2.0 stylesheet. It is compiled when it is saved. }
        metadata: { $ref: "#/components/schemas/Metadata" }
    Steps:
      type: object
      required: [steps]
      properties:
        steps: { type: array, items: { $ref: "#/components/schemas/Step" } }
        totalRecords: { type: integer, readOnly: true }
    Transformation:
      type: object
      required: [name]
      properties:
        id: { type: string, format: uuid }
        name: { type: string, description: Unique. }
        description: { type: [string, "null"] }
        steps:
          type: array
          description: In their order. A PUT without it keeps them. A list of transformations leaves it out.
          items: { type: object, required: [id], properties: { id: { type: string, format: uuid }, name: { type: string } } }
        metadata: { $ref: "#/components/schemas/Metadata" }
    Transformations:
      type: object
      required: [transformations]
      properties:
        transformations: { type: array, items: { $ref: "#/components/schemas/Transformation" } }
        totalRecords: { type: integer, readOnly: true }
    Association:
      type: object
      required: [transformationId, stepId, position]
      additionalProperties: false
      properties:
        id: { type: string, format: uuid }
        transformationId: { type: string, format: uuid }
        stepId: { type: string, format: uuid }
        stepName: { type: string, readOnly: true }
        position: { type: [integer, string], description: From 1. The steps from there on move back. }
        metadata: { $ref: "#/components/schemas/Metadata" }
    Associations:
      type: object
      required: [transformationStepAssociations]
      properties:
        transformationStepAssociations: { type: array, items: { $ref: "#/components/schemas/Association" } }
        totalRecords: { type: integer, readOnly: true }
    Channel:
      type: object
      required: [name, type, transformationId]
      properties:
        id: { type: string, format: uuid }
        name: { type: string, description: Unique. }
        tag: { type: string, pattern: "^[A-Za-z0-9_-]{1,31}$", description: Unique. It can stand for the id in a command. }
        type: { enum: [XML] }
        transformationId: { type: string, format: uuid }
        enabled: { type: boolean, default: false, description: It takes files. }
        listening: { type: boolean, default: false, description: It imports the files that wait. }
        harvestUrl: { type: [string, "null"], description: A web server's listing of a directory. }
        lastHarvested: { type: [string, "null"], description: Set it to have all later files fetched. }
        commissioned: { type: boolean, readOnly: true, description: The same as `enabled`. }
        queuedFiles: { type: integer, readOnly: true, description: With the one in process. Only a GET by id fills it in. }
        fileInProcess: { type: string, readOnly: true, description: Only a GET by id fills it in. }
        metadata: { $ref: "#/components/schemas/Metadata" }
    Channels:
      type: object
      required: [channels]
      properties:
        channels: { type: array, items: { $ref: "#/components/schemas/Channel" } }
        totalRecords: { type: integer, readOnly: true }
    Job:
      type: object
      required: [channelId, status, started]
      properties:
        id: { type: string, format: uuid }
        channelId: { type: string, format: uuid }
        channelName: { type: [string, "null"] }
        importType: { type: [string, "null"] }
        transformation: { type: [string, "null"], format: uuid }
        status: { enum: [RUNNING, PAUSED, DONE, INTERRUPTED], description: A posted job cannot be `INTERRUPTED`. }
        started: { type: string, examples: ["2031-03-01T10:00:00.000+00:00"] }
        finished: { type: [string, "null"] }
        amountImported: { type: [integer, "null"], description: "The records so far, with failed ones and deletes." }
        message: { type: [string, "null"], description: Why it has paused or was interrupted. }
        metadata: { $ref: "#/components/schemas/Metadata" }
    Jobs:
      type: object
      required: [importJobs]
      properties:
        importJobs: { type: array, items: { $ref: "#/components/schemas/Job" } }
        totalRecords: { type: integer, readOnly: true }
    LogLine:
      type: object
      required: [importJobId, timeStamp, jobLabel, line]
      properties:
        id: { type: string, format: uuid }
        importJobId: { type: string, format: uuid }
        channelId: { type: string, format: uuid, readOnly: true }
        channelName: { type: [string, "null"], readOnly: true }
        timeStamp: { type: string }
        jobLabel: { type: string }
        line: { type: string }
        metadata: { $ref: "#/components/schemas/Metadata" }
    LogLines:
      type: object
      required: [logLines]
      properties:
        logLines: { type: array, items: { $ref: "#/components/schemas/LogLine" } }
        totalRecords: { type: integer, readOnly: true }
    RecordFailure:
      type: object
      required: [recordErrors, originalRecord, transformedRecord]
      properties:
        recordNumber: { type: [string, "null"], description: The instance's HRID. }
        recordErrors: { type: array, items: { type: object, properties: { message: {}, code: {} } } }
        originalRecord: { type: string, description: "The record as the file has it, in a collection of its own." }
        transformedRecord: { type: object, description: What the steps made of it. }
    FailedRecord:
      allOf: [{ $ref: "#/components/schemas/RecordFailure" }]
      required: [importJobId]
      properties:
        id: { type: string, format: uuid }
        importJobId: { type: string, format: uuid }
        channelId: { type: string, format: uuid, readOnly: true }
        channelName: { type: [string, "null"], readOnly: true }
        timeStamp: { type: [string, "null"] }
        sourceFileName: { type: [string, "null"] }
        metadata: { $ref: "#/components/schemas/Metadata" }
    FailedRecords:
      type: object
      required: [failedRecords]
      properties:
        failedRecords: { type: array, items: { $ref: "#/components/schemas/FailedRecord" } }
        totalRecords: { type: integer, readOnly: true }
    Preview:
      type: object
      required: [dryRun, records, failed, filtered, metrics, unchanged, changes, failedRecords, warnings, leftOut]
      properties:
        dryRun: { const: true }
        records: { type: integer, description: What `amountImported` would be. }
        failed: { type: integer }
        filtered: { type: integer }
        metrics: { $ref: "#/components/schemas/Metrics" }
        unchanged: { type: object, additionalProperties: { type: integer } }
        changes:
          type: array
          description: As in the dry run of an upsert. In place of `set`, `record` is the record's number in the file.
          items: { type: object, required: [record, entity, action] }
        failedRecords: { type: array, items: { allOf: [{ $ref: "#/components/schemas/RecordFailure" }], required: [record] } }
        warnings: { type: array, items: { type: object, required: [place, code, message] } }
        leftOut:
          type: object
          description: Each list ends after 8 MiB. This says how many entries it lacks.
          additionalProperties: { type: integer }
    Metadata:
      type: object
      readOnly: true
      properties:
        createdDate: { type: string }
        createdByUserId: { type: string, format: uuid }
        updatedDate: { type: string }
        updatedByUserId: { type: string, format: uuid }
    TenantChange:
      type: object
      properties:
        module_to: { type: string, description: Enables the tenant. }
        module_from: { type: string, description: Without `module_to` it disables the tenant. }
        purge: { type: boolean, description: Without `module_to` it drops the tenant's tables. }
        parameters:
          type: array
          description: "`loadSample` adds two channels, and `clearPastFileQueues` empties every queue."
          items: { type: object, required: [key], properties: { key: { type: string }, value: { type: string } } }
      examples: [{ module_to: mod-inventory-gateway-0.1.0 }]
    TenantJob:
      type: object
      required: [id, complete]
      properties:
        id: { type: string, format: uuid }
        complete: { type: boolean }
        tenant: { type: string }
