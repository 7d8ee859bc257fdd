# The images, which every replica mounts. With an S3 or HTTP source, remove this claim and its volume.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: image-proxy-images
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi
