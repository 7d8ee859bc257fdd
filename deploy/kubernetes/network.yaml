# The admin port is in no Service, so no Ingress can lead to it. Prometheus scrapes the pods.
apiVersion: v1
kind: Service
metadata:
  name: image-proxy
spec:
  selector:
    app.kubernetes.io/name: image-proxy
  ports:
    - name: http
      port: 80
      targetPort: http
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: image-proxy
spec:
  rules:
    - host: www.example.com
      http:
        paths:
          - path: /static/image
            pathType: Prefix
            backend:
              service:
                name: image-proxy
                port:
                  name: http
