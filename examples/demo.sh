#!/usr/bin/env bash
# Changes a brain in known ways, and measures each change. Needs monge-ampere, and the example `transport`, on the PATH.
# Usage: demo.sh BRAIN FOLDER [VOXEL_MM]
set -euo pipefail
brain=$(realpath "$1")
voxel=${3:-2}
mkdir -p "$2"
cd "$2"

show() {
  echo "\$ $*"
  "$@"
}

# affine NAME "MATRIX OFFSET": warp reads the brain at the points that this map gives.
affine() {
  printf '#Insight Transform File V1.0\nTransform: AffineTransform_double_3_3\nParameters: %s\nFixedParameters: 0 0 0\n' \
    "$2" >"made/$1.tfm"
}

# Landmarks that are moved by the field, and then by the map that made the image, should be back where they were.
judge() {
  monge-ampere points made/landmarks.csv "$1" made/moved.csv
  monge-ampere points made/moved.csv "made/$2.tfm" made/back.csv
  paste -d , made/landmarks.csv made/moved.csv made/back.csv | LC_ALL=C awk -F , '
    function from_start(k) { return sqrt(($k - $1) ^ 2 + ($(k + 1) - $2) ^ 2 + ($(k + 2) - $3) ^ 2) }
    NR > 1 { moved += from_start(4); missed += from_start(7); n++ }
    END { printf "Landmarks moved %.1f mm on average, with an error of %.2f mm.\n", moved / n, missed / n }'
}

# block NAME MM VOXEL OUTSIDE: a cube within the brain, on its grid. VOXEL is the four bytes of a float.
block() {
  {
    printf 'NDims = 3\nDimSize = 2 2 2\nElementSpacing = %s\n' "$(($2 / 2)) $(($2 / 2)) $(($2 / 2))"
    printf 'Offset = %s\n' "$((24 - $2 / 4)) $((20 - $2 / 4)) $((10 - $2 / 4))"
    printf 'ElementType = MET_FLOAT\nElementDataFile = LOCAL\n'
    printf '%b' "$3$3$3$3$3$3$3$3"
  } >made/block.mha
  monge-ampere warp made/block.mha made/still.tfm "made/$1.nii" --mode intensity --interpolation nearest \
    --outside "$4" --reference made/grid.mha
}

mkdir -p made
size=($((200 / voxel)) $((260 / voxel)) $((180 / voxel)))
{
  printf 'NDims = 3\nDimSize = %s\nElementSpacing = %s\nOffset = -100 -120 -80\n' "${size[*]}" "$voxel $voxel $voxel"
  printf 'ElementType = MET_UCHAR\nElementDataFile = LOCAL\n'
  head -c $((size[0] * size[1] * size[2])) /dev/zero
} >made/grid.mha
printf '%s\n' x,y,z 30,-30,10 -35,20,40 0,70,0 -20,40,-30 45,10,-10 >made/landmarks.csv
affine still "1 0 0 0 1 0 0 0 1 0 0 0"
affine smaller "1.1 0 0 0 1.1 0 0 0 1.1 0 0 0"
affine squeezed "0.8 0 0 0 1.4 0 0 0 1 0 58 0"
affine turned "0.28 -0.96 0 0.9216 0.2688 -0.28 0.2688 0.0784 0.96 10 18 -2"
monge-ampere warp "$brain" made/still.tfm source.nii.gz --mode mass --reference made/grid.mha
monge-ampere warp "$brain" made/smaller.tfm smaller.nii.gz --mode mass --reference made/grid.mha
monge-ampere warp "$brain" made/squeezed.tfm target.nii.gz --mode mass --reference made/grid.mha
monge-ampere warp "$brain" made/turned.tfm turned.nii.gz --mode intensity --reference made/grid.mha
block factors 40 '\x33\x33\x73\x3f' 1 # 0.95
block region 40 '\x00\x00\x80\x3f' 0  # 1
block free 72 '\x00\x00\x00\x00' 1    # 0
monge-ampere prescribe made/factors.nii --free made/free.nii --inverse-field made/back.nii
monge-ampere warp source.nii.gz made/back.nii followup.nii.gz --mode intensity --interpolation cubic

printf '\n1. The ITK filter, with no option: examples/transport.cxx, on the same brain made smaller.\n'
show transport source.nii.gz smaller.nii.gz shrinking.nii
judge shrinking.nii smaller

printf '\n2. The command: the target is the same brain, squeezed and pushed forward.\n'
show monge-ampere transport source.nii.gz target.nii.gz --field transport.nii --figure transport.png
judge transport.nii squeezed

printf '\n3. Geodesic: the images on the way from one to the other.\n'
show monge-ampere interpolate source.nii.gz target.nii.gz 'frame{}.nii' --time 0 0.25 0.5 0.75 1 --figure geodesic.png

printf '\n4. Registration: the same brain, turned by 75 degrees, with no hint of that.\n'
show monge-ampere register source.nii.gz turned.nii.gz --field registration.nii --figure registration.png
judge registration.nii turned

printf '\n5. Atrophy: in the follow-up, a block of the brain has lost 5%% of its volume.\n'
show monge-ampere register source.nii.gz followup.nii.gz --longitudinal --field change.nii
show monge-ampere measure change.nii change.csv --labels made/region.nii
LC_ALL=C awk -F , 'NR == 1 { for (k = 1; k <= NF; k++) if ($k == "change_percent") column = k }
  NR == 2 { printf "The measured change is %.2f%%, and the true one -5%%.\n", $column }' change.csv
echo 'A smooth field spreads some of a sharp change beyond its region, so it reads low.'

printf '\nDone in %s s. Look at transport.png, geodesic.png and registration.png in %s\n' "$SECONDS" "$PWD"
