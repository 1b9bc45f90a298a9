# Ray on a list of hosts that you reach by SSH. From the top of the checkout:
#   .venv/bin/pip wheel --no-deps --wheel-dir dist .
#   .venv/bin/ray up cluster/hosts.yaml
# Change the addresses, the user and the two worker counts. See docs/clusters.md.
cluster_name: qmst

provider:
  type: local
  head_ip: 192.0.2.1
  worker_ips: [192.0.2.2, 192.0.2.3]
min_workers: 2
max_workers: 2

auth:
  ssh_user: qmst

# `ray up` sends your token, ~/.ray/auth_token, to every host, and makes one if there is none.
auth_mode: token

file_mounts:
  ~/qmst/dist: ./dist

setup_commands:
  - python3 -m venv ~/qmst/venv
  - ~/qmst/venv/bin/pip install "ray[default]==2.61.0" ~/qmst/dist/qmst_dist-*.whl
  - ~/qmst/venv/bin/qmst compile --quiet
  # The launcher's own commands expect `ray` on the PATH.
  - grep -q qmst/venv ~/.bashrc || echo 'export PATH=~/qmst/venv/bin:$PATH' >> ~/.bashrc

# The launcher's default, `ray stop` first, would end other Ray processes on these hosts too.
head_start_ray_commands:
  - >-
    ~/qmst/venv/bin/ray start --head --port=6379 --include-dashboard=false --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/qmst/venv/bin/ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
