# A proof on Kubernetes, with KubeRay 1.6 or later: kubectl apply -f cluster/rayjob.yaml
# Change the image, and put instance.json on the volume claim qmst-data. See docs/clusters.md.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: qmst
spec:
  # The last command fails a run that was cut short, so that it is tried again from its checkpoint.
  entrypoint: >-
    bash -c "qmst solve /data/instance.json --exact --address auto
    --checkpoint /data/instance.checkpoint --output /data/result.json
    && ! grep -qE 'stop_reason.: .(interrupted|worker_failure)' /data/result.json"
  backoffLimit: 20
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: 2.61.0
    # KubeRay makes a token, and gives it to every pod.
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        # The head's core is the coordinator's.
        num-cpus: "0"
      template:
        spec:
          securityContext:
            fsGroup: 1000
          containers:
            - name: ray-head
              image: qmst-dist:0.2.0
              resources:
                requests: {cpu: "1", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
              # Only the driver needs the files.
              volumeMounts:
                - {name: data, mountPath: /data}
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: qmst-data
    workerGroupSpecs:
      - groupName: workers
        replicas: 4
        minReplicas: 1
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: ray-worker
                image: qmst-dist:0.2.0
                resources:
                  requests: {cpu: "8", memory: 8Gi}
                  limits: {cpu: "8", memory: 8Gi}
