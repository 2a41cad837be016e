use nfsrd_core::{Error, Result};

nfsrd_core::named_enum! {
    /// Where the deep kernel is trained and tested.
    ///
    /// ```
    /// use mmd_deep::{Device, MmdDeep};
    ///
    /// let device = if Device::Cuda.check().is_ok() { Device::Cuda } else { Device::Cpu };
    /// let test = MmdDeep::new().device(device);
    /// ```
    #[derive(Default)]
    #[non_exhaustive]
    Device, "device" {
        /// The processor.
        #[default]
        Cpu = "cpu",
        /// The first NVIDIA GPU. Needs the `cuda` feature, and the CUDA toolkit beside the driver.
        Cuda = "cuda",
        /// The best Vulkan, Metal or DirectX adapter. Needs the `wgpu` feature.
        Wgpu = "wgpu",
    }
}

impl Device {
    /// Finds out whether the device can be used.
    ///
    /// # Errors
    /// If its feature was not built in, the CUDA toolkit is missing, or no such device answers.
    pub fn check(self) -> Result<()> {
        match self {
            Self::Cpu => Ok(()),
            #[cfg(feature = "deep")]
            _ => self.open().map(drop),
            #[cfg(not(feature = "deep"))]
            _ => Err(self.not_built()),
        }
    }

    fn not_built(self) -> Error {
        Error::Unavailable(format!(
            "this build has no {0} support; build it with `--features {0}`, or use the cpu device",
            self.name()
        ))
    }

    #[cfg(feature = "deep")]
    pub(crate) fn open(self) -> Result<burn::tensor::Device> {
        match self {
            Self::Cpu => Ok(burn::tensor::Device::flex()),
            #[cfg(feature = "cuda")]
            Self::Cuda => {
                crate::toolkit::check(std::env::var_os("CUDA_PATH").map(Into::into))?;
                self.first_of(burn::tensor::DeviceType::Cuda, || burn::tensor::Device::cuda(0))
            }
            #[cfg(feature = "wgpu")]
            Self::Wgpu => self.first_of(burn::tensor::DeviceType::Wgpu, || {
                burn::tensor::Device::wgpu(Default::default())
            }),
            #[allow(unreachable_patterns)]
            _ => Err(self.not_built()),
        }
    }

    /// burn panics when a driver is missing, so the devices are listed first, behind a guard.
    #[cfg(any(feature = "cuda", feature = "wgpu"))]
    fn first_of(
        self,
        kind: burn::tensor::DeviceType,
        open: fn() -> burn::tensor::Device,
    ) -> Result<burn::tensor::Device> {
        // Listing starts every driver, which takes longer than a small test.
        static FOUND: [std::sync::OnceLock<bool>; 3] = [const { std::sync::OnceLock::new() }; 3];
        let list =
            std::panic::AssertUnwindSafe(|| burn::tensor::Device::enumerate(kind).into_vec().len());
        match FOUND[self as usize].get_or_init(|| matches!(std::panic::catch_unwind(list), Ok(1..)))
        {
            true => Ok(open()),
            false => Err(Error::Unavailable(format!(
                "no {} device was found; install the GPU's driver, or use the cpu device",
                self.name()
            ))),
        }
    }
}
