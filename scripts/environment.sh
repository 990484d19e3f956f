# Sourced by demo and test. Makes .venv in the checkout, and does each step again only when the
# files that it depends on have changed. Prints to standard error alone.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${INERTIA_ESTIMATOR_VENV:-$root/.venv}
python=$venv/bin/python
workspace=$venv/colcon
log=$venv/install.log
# Why ROS 2 cannot be used; empty where it can.
ros_problem=""
# Modules are compiled as they are first used, which is quicker than compiling all at install.
unset PYTHONDONTWRITEBYTECODE

say() { echo "$*" >&2; }

fail() {
  say "$*"
  exit 1
}

# once NAME MESSAGE COMMAND...: runs the command unless it has succeeded on these sources.
once() {
  local stamp=$venv/.done-$1 message=$2 sources
  shift 2
  sources=$(cd "$root" && { pwd; cat setup.py package.xml CMakeLists.txt msg/*; } | cksum)
  [[ -f $stamp && $(<"$stamp") == "$sources" ]] && return
  say "$message"
  "$@" >>"$log" 2>&1 && echo "$sources" >"$stamp"
}

has_own_ros() { [[ -n ${ROS_DISTRO:-} && -n ${AMENT_PREFIX_PATH:-} ]]; }

make_venv() {
  [[ -x $venv/bin/pip ]] && return
  local base=${PYTHON:-python3} options=()
  "$base" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    fail "Python 3.10 or newer is needed. Set PYTHON to its path."
  has_own_ros && options=(--system-site-packages)
  "$base" -m venv "${options[@]}" "$venv" >&2 ||
    fail "Cannot make $venv. On Debian and Ubuntu, install python3-venv."
}

pip_install() {
  local install=("$python" -m pip install --no-compile --editable "$root[$1]") numpy
  # The pip that comes with Python 3.10 searches without end for versions that fit together.
  "$python" -m pip install --no-compile "pip>=25" || return
  # ROS's Pinocchio is compiled against the numpy that came with it, so both must stay.
  if has_own_ros && numpy=$("$python" -c 'import numpy, pinocchio; print(numpy.__version__)'); then
    USE_ROS_PINOCCHIO=1 "${install[@]}" "numpy==$numpy"
  else
    "${install[@]}"
  fi
}

# install_extra NAME: the package with that extra, or the end of the script.
install_extra() {
  make_venv
  once "$1" "Installing the package with its extra '$1' into $venv ..." pip_install "$1" ||
    fail "$(tail -n 5 "$log")"$'\n'"The install failed. The whole log is in $log."
  # The checkout comes first, so that an edit needs no rebuild.
  export PATH=$venv/bin:$PATH PYTHONPATH=$root${PYTHONPATH:+:$PYTHONPATH}
}

install_ros_wheels() {
  pip_install ros && "$python" "$root/scripts/relocate_ros_wheels.py"
}

build_messages() {
  rm -rf "$workspace"
  colcon --log-base "$workspace/log" build --paths "$root" --symlink-install \
    --build-base "$workspace/build" --install-base "$workspace/install" \
    --cmake-args -DBUILD_TESTING=OFF "-DPython3_EXECUTABLE=$python"
}

# Puts ROS 2 and this package's message in the environment, or sets ros_problem.
install_ros() {
  local tool
  for tool in cmake make c++; do
    if ! command -v $tool >/dev/null; then
      ros_problem="the message cannot be built without $tool"
      return
    fi
  done
  if ! has_own_ros; then
    if ! once ros "Installing ROS 2 Jazzy's wheels ..." install_ros_wheels; then
      ros_problem="its wheels did not install for $("$python" -V) on $(uname -sm); see $log"
      return
    fi
    export AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv
  fi
  if ! once messages "Building the ROS 2 message ..." build_messages; then
    ros_problem="the message did not build; see $log"
    return
  fi
  COLCON_PYTHON_EXECUTABLE=$python source "$workspace/install/local_setup.bash" >&2
  export PYTHONPATH=$root:$PYTHONPATH
}
