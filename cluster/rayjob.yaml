# A run on Kubernetes, with KubeRay. First make the image, the token, and a volume claim named
# distsolve-runs for the run folder:
#   kubectl create secret generic distsolve --from-literal=token=$(openssl rand -hex 32)
#   kubectl apply -f cluster/rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: distsolve
spec:
  # A retry finds the run folder, and goes on with it. Ray sets RAY_ADDRESS for a job's driver.
  entrypoint: >-
    bash -c 'if [ -f /runs/demo/run.json ];
    then distsolve resume /runs/demo --address $RAY_ADDRESS;
    else distsolve routes demo --seeds 1000 --out /runs/demo --address $RAY_ADDRESS; fi'
  backoffLimit: 5
  shutdownAfterJobFinishes: true
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      containers:
        - name: submitter
          image: distsolve:latest
          imagePullPolicy: IfNotPresent
          env: &token
            - name: RAY_AUTH_MODE
              value: token
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: { name: distsolve, key: token }
  rayClusterSpec:
    rayVersion: "2.61.0"
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head keeps the journal, and does no searching
      template:
        spec:
          securityContext: { fsGroup: 1000 }
          containers:
            - name: head
              image: distsolve:latest
              imagePullPolicy: IfNotPresent
              env: *token
              resources:
                limits: { cpu: "2", memory: 4Gi }
              volumeMounts:
                - { name: runs, mountPath: /runs }
          volumes:
            - name: runs
              persistentVolumeClaim: { claimName: distsolve-runs }
    workerGroupSpecs:
      - groupName: workers
        replicas: 4
        minReplicas: 0
        maxReplicas: 32
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: distsolve:latest
                imagePullPolicy: IfNotPresent
                env: *token
                resources:
                  limits: { cpu: "4", memory: 4Gi }
